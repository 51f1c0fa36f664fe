import { hasWantedSchema } from '../commands/create/job.js';
import type { Request } from '../commands/create/request.js';
import { addDescribedTable, selectRecipe, selectTemplate } from '../commands/create/select.js';
import { getFlags } from '../commands/options.js';
import type { Workspace } from '../commands/workspace.js';
import { nameMigration } from '../support/text/names.js';
import { FORMS } from '../templates/recipes/description.js';
import { createDescriptionQuestion } from '../templates/variables/questions.js';
import { parseArguments, usageError } from './arguments.js';
import { chooseHistory } from './choose-history.js';
import { mayAskQuestions, parseOptions } from './command.js';
import {
  type CreateLine,
  mergeFlagKinds,
  parseCreateArguments,
  parseDescription,
  parseTemplateChoice,
  setsFields,
} from './create-arguments.js';
import { refuseFlagsKeptByNpm } from './npm-flags.js';
import { relayProgress } from './progress.js';
import type { Terminal } from './terminal.js';
import { readVariableFlags } from './variable-flags.js';

function requireDescription(description: string | undefined): string {
  if (description === undefined) throw usageError('A description is needed, as in: plop-migration create "add users"');
  return nameMigration(description).description;
}

/** With `--fields` the description chooses the recipe, so it is read first, knowing the flags of every such recipe. */
function parseRecipeDescription(line: CreateLine, { registry }: Workspace): string | undefined {
  const recipes = Object.values(FORMS).flatMap(({ recipe }) => registry.find('sql', recipe) ?? []);
  return parseDescription(parseArguments(line.given, mergeFlagKinds(line, recipes), true));
}

/** What a command line asks for. In a terminal, it asks for what the command line leaves open. */
export async function readRequest(line: CreateLine, workspace: Workspace, terminal: Terminal): Promise<Request> {
  const choice = parseTemplateChoice(line);
  const mayAsk = mayAskQuestions(line.reserved, terminal);
  if (mayAsk) await chooseHistory(workspace, choice, terminal.ask);

  let described: string | undefined;
  if (!choice.template && setsFields(line.reserved, workspace.cwd)) {
    const stated = parseRecipeDescription(line, workspace);
    described = requireDescription(
      stated ?? (mayAsk ? String(await terminal.ask(createDescriptionQuestion())) : undefined),
    );
  }
  // Before any other question, so that a broken template or a wrong flag does not waste the answers.
  const template = described ? selectRecipe(workspace, described, choice.fileType) : selectTemplate(workspace, choice);
  refuseFlagsKeptByNpm([line.name, ...line.given], mergeFlagKinds(line, [template]), terminal.env);
  const args = parseCreateArguments(line, template);
  const options = parseOptions(args.options, getFlags('create'));
  const variables = await readVariableFlags(args.variables, template, workspace.cwd, terminal);
  const selection = described ? addDescribedTable(template, variables, described) : { template, variables };
  if (described) terminal.err(`Recipe: ${template.id}, on table ${selection.variables.table}\n`);

  const description = described ?? args.description;
  const known = { ...options, ...selection, onProgress: relayProgress(terminal) };
  if (!mayAsk) return { ...known, description: requireDescription(description) };
  const leavesTemplateOpen = !choice.template && args.variables.flags.size === 0 && !hasWantedSchema(options);
  const offersTemplate = leavesTemplateOpen && (!choice.fileType || description === undefined);
  const { completeRequest } = await import('./interview.js');
  return completeRequest(workspace, { ...known, description }, terminal, offersTemplate ? choice : undefined);
}
