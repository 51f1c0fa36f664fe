import { derivesSql, hasWantedSchema, openSchemaBeforeNew } from '../commands/create/job.js';
import type { Preview, Request } from '../commands/create/request.js';
import { findEvidentDialect, respellDescribedTable, type TemplateChoice } from '../commands/create/select.js';
import type { Workspace } from '../commands/workspace.js';
import { assumeDialect, resolveTarget } from '../history/target.js';
import type { ProjectSchema } from '../schema/project-schema.js';
import type { SchemaDescription } from '../sql/schema-description.js';
import { nameMigration } from '../support/text/names.js';
import { DOWN_SQL, UP_SQL } from '../templates/directions.js';
import { suggestRecipe } from '../templates/recipes/suggestion.js';
import { usesSchema } from '../templates/uses-schema.js';
import { createDescriptionQuestion } from '../templates/variables/questions.js';
import type { Variables } from '../templates/variables/variables.js';
import { askTemplate } from './ask-template.js';
import { VariableInterview } from './ask-variables.js';
import { chooseDialect } from './choose-history.js';
import { cancelled } from './inquire.js';
import { whileShowingProgress } from './progress.js';
import { printWarnings, formatPath } from './report.js';
import { offerRunScripts } from './schema-flags.js';
import type { Terminal } from './terminal.js';

type OpenRequest = Omit<Request, 'description'> & { description?: string };

function openSchema(workspace: Workspace, request: OpenRequest): ProjectSchema {
  return openSchemaBeforeNew(workspace, resolveTarget(workspace, request), request);
}

/** Asks what must be settled before the schema can be known: the database, and whether scripts may run. */
async function askAboutSchema(workspace: Workspace, request: Request, terminal: Terminal): Promise<void> {
  if (request.dialect === undefined) await chooseDialect(workspace, request, terminal.ask);
  const { runScripts } = await offerRunScripts(workspace, resolveTarget(workspace, request), request, terminal);
  request.runScripts = runScripts;
}

/** Waits for the schema that was started early. If it is unknown, asks what might make it known, and tries again. */
async function awaitSchema(
  workspace: Workspace,
  request: Request,
  terminal: Terminal,
): Promise<SchemaDescription | undefined> {
  const describe = async (): Promise<SchemaDescription | undefined> =>
    (await whileShowingProgress(terminal, async () => request.openedSchema?.describe()))?.description;
  const early = await describe();
  if (early) return early;
  await request.openedSchema?.close();
  await askAboutSchema(workspace, request, terminal);
  request.openedSchema = openSchema(workspace, request);
  return describe();
}

function listDerivedVariables(request: Request): string[] {
  if (hasWantedSchema(request)) return [UP_SQL, DOWN_SQL];
  return derivesSql(request) ? [DOWN_SQL] : [];
}

/** The values that the description gives to the recipe that it names. */
function suggestVariables({ description, template }: Request, schema?: SchemaDescription): Variables {
  const suggestion = suggestRecipe(description, schema);
  const entries = suggestion?.recipe === template.id ? Object.entries(suggestion.variables) : [];
  return Object.fromEntries(entries.filter(([name]) => Object.hasOwn(template.variables, name)));
}

/** Returns whether anything was asked. */
async function askVariables(
  workspace: Workspace,
  request: Request,
  terminal: Terminal,
  isOpenEnded: boolean,
): Promise<boolean> {
  const { template } = request;
  const needsSchema = usesSchema(template, workspace.library);
  const schema = needsSchema ? await awaitSchema(workspace, request, terminal) : undefined;
  const variables = {
    ...(isOpenEnded && suggestVariables(request, schema)),
    ...respellDescribedTable(request, schema),
  };
  const derived = listDerivedVariables(request);
  const dialect = request.dialect ?? schema?.dialect ?? assumeDialect(workspace, resolveTarget(workspace, request));
  const interview = new VariableInterview(workspace, terminal, { template, variables, derived, dialect, schema });
  const lackedValues = await interview.askRequired();
  if (isOpenEnded || lackedValues) await interview.askOptional();
  Object.assign(request, { variables: interview.variables, isTableDescribed: false });
  request.deriveDown ||= interview.derivesDown;

  if (!needsSchema) {
    await dropSchema(request);
    if (derivesSql(request) || request.try) await askAboutSchema(workspace, request, terminal);
  }
  return isOpenEnded || lackedValues;
}

async function dropSchema(request: OpenRequest): Promise<void> {
  await request.openedSchema?.close();
  request.openedSchema = undefined;
}

/**
 * Asks for all that `open` lacks. With `choice`, the user also picks the template, and the request's own is the
 * default.
 */
export async function completeRequest(
  workspace: Workspace,
  open: OpenRequest,
  terminal: Terminal,
  choice?: TemplateChoice,
): Promise<Request> {
  const request = { ...open, description: open.description ?? '' };
  const isOpenEnded = open.description === undefined || choice !== undefined;
  try {
    if (choice || usesSchema(request.template, workspace.library)) {
      // It loads while the user types. A failure is reported to whoever waits for it.
      request.openedSchema = openSchema(workspace, request);
      request.openedSchema.describe().catch(() => undefined);
    }
    request.description = nameMigration(
      open.description ?? (await terminal.ask(createDescriptionQuestion())),
    ).description;
    if (choice) {
      const { description, template: usual } = request;
      const dialect = request.dialect ?? findEvidentDialect(workspace, request);
      request.template = await askTemplate(
        workspace,
        { description, usual, fileType: choice.fileType, dialect },
        terminal.ask,
      );
    }
    const wasInterviewed = await askVariables(workspace, request, terminal, isOpenEnded);
    return {
      ...request,
      async confirm(message) {
        request.onProgress?.('');
        return (await terminal.ask({ type: 'confirm', name: 'confirm', message, default: false })) === true;
      },
      approve(preview) {
        request.onProgress?.('');
        return approvePreview(preview, wasInterviewed, terminal);
      },
    };
  } catch (error) {
    await dropSchema(request);
    throw error;
  }
}

/**
 * Shows the files and what the trial found, and asks whether to write them. Somebody who typed a whole command line
 * is asked only if the trial failed.
 */
async function approvePreview(
  { migrations, warnings, trial }: Preview,
  wasInterviewed: boolean,
  terminal: Pick<Terminal, 'ask' | 'err' | 'cwd'>,
): Promise<void> {
  const hasFailed = trial.status === 'failed';
  if (!hasFailed && !(wasInterviewed && trial.status === 'passed')) return;
  for (const { path, content } of migrations.flatMap(({ files }) => files)) {
    terminal.err(`\n==> ${formatPath(path, terminal)}\n${content}`);
  }
  terminal.err('\n');
  printWarnings(warnings, terminal);
  const message = hasFailed ? 'The trial failed. Write the files anyway?' : 'The trial passed. Write the files?';
  if ((await terminal.ask({ type: 'confirm', name: 'write', message, default: !hasFailed })) !== true)
    throw cancelled();
}
