import { whileShowingProgress } from '../../src/cli/progress.js';
import { describeUntried, printNotes, reportFailure, formatPath } from '../../src/cli/report.js';
import { generate, type Generated } from '../../src/commands/create/index.js';
import type { GenerateOptions, Request } from '../../src/commands/create/request.js';
import { selectTemplateAndVariables } from '../../src/commands/create/select.js';
import { checkOptions, getFlags, type Options } from '../../src/commands/options.js';
import { MigrationError } from '../../src/support/errors.js';
import { declaresVariable } from '../../src/templates/directions.js';
import { listTimeouts } from '../../src/templates/for-dialect.js';
import { listSettableVariables } from '../../src/templates/variables/definition.js';
import { RESERVED_OPTIONS } from '../../src/templates/variables/flags.js';
import { getOwnValue, resolveDefault } from '../../src/templates/variables/resolve.js';
import type { Variables } from '../../src/templates/variables/variables.js';
import { createHostLibrary } from '../host-library.js';
import type { Answers, PlopApi } from '../plop-api.js';
import { readAnsweredVersion, type Session, setVersion } from '../session.js';
import { type Action, renderTargetOptions } from './action.js';

/** The settings of an `addMigration` action. The answers supply the description and the template's variables. */
export interface AddMigrationConfig extends Omit<GenerateOptions, 'variables'> {
  /** These win over the answers. They are values, and are not rendered. */
  variables?: Variables | ((answers: Variables) => Variables);
  /** @internal */
  takesOptionsFromAnswers?: boolean;
}

function buildRequest(session: Session, answers: Answers, config: AddMigrationConfig, plop: PlopApi): Request {
  if (session.command?.options.flags.has('dry-run')) {
    throw new MigrationError('USAGE', 'Only the migration generators have a --dry-run, so no migration was written.');
  }
  const { onWarning, timestamp } = config;
  const { description } = answers;
  const target = renderTargetOptions(config, answers, plop);
  const own = typeof config.variables === 'function' ? config.variables(answers) : config.variables;
  const choice = { ...target, fileType: config.fileType, template: config.template, description };
  const selected = selectTemplateAndVariables(session.workspace, { ...choice, variables: { ...answers, ...own } });
  const { template } = selected;
  const declared = listSettableVariables(template.variables).map(([name, definition]) => {
    const value = getOwnValue(selected.variables, name);
    // A prompt hands back its default, which must not count as a timeout that the user asked for.
    const isUnasked =
      listTimeouts(template).includes(name) && value === resolveDefault(name, definition, session.workspace.fallbacks);
    return [name, isUnasked ? undefined : value];
  });
  const options = Object.entries(getFlags('create')).flatMap(([flag, { option }]) => {
    if (!option || option === 'dryRun' || option === 'timestamp') return [];
    // An answer is an option only if it cannot be meant as a variable.
    const isAnswered =
      config.takesOptionsFromAnswers && !(flag in RESERVED_OPTIONS) && !declaresVariable(template, option);
    return [[option, isAnswered ? getOwnValue(answers, option) : (config as Options)[option as keyof Options]]];
  });
  return {
    ...target,
    ...selected,
    ...checkOptions(Object.fromEntries(options)),
    ...(timestamp === undefined ? readAnsweredVersion(answers, session) : { timestamp }),
    description,
    onWarning,
    variables: { ...own, ...Object.fromEntries(declared) },
  };
}

async function generateUnderPlop({ workspace, command }: Session, request: Request): Promise<Generated> {
  if (!command) return generate(workspace, request);
  try {
    return await whileShowingProgress(command.terminal, () => generate(workspace, request));
  } catch (error) {
    // Plop would report the user's "no" as a failed action.
    const isCancelled = error instanceof MigrationError && error.code === 'CANCELLED';
    if (isCancelled) command.exit(reportFailure(error, command.args, command.terminal));
    throw error;
  }
}

/** Writes the file or the pair. The version is picked and checked under the folder's lock, whatever ran before. */
export const addMigration: Action<AddMigrationConfig> = async (session, answers, config, plop) => {
  const { workspace, command } = session;
  const request = session.requests.get(answers) ?? buildRequest(session, answers, config, plop);
  session.requests.delete(answers);
  // After `plop.load`, the plopfile that runs this action is not the one that the pack was given.
  const result = await generateUnderPlop(session, {
    ...request,
    library: workspace.libraryWith(createHostLibrary(plop)),
  });
  // The plopfile has caught whatever error marked this run as failed.
  command?.setExitCode(0);
  if (result.version !== null) setVersion(answers, { version: result.version, isUsed: true }, session);
  answers.migrationFiles = result.files.map(({ path }) => path);
  answers.migrationWarnings = result.warnings;

  const { cwd } = command?.terminal ?? workspace;
  const lines = result.files.map(({ path }) => `${formatPath(path, { cwd })}${describeUntried(result)}\n`);
  printNotes(result, { cwd, err: (text) => lines.push(text) });
  return `\n${lines.join('').trimEnd()}`.replaceAll('\n', '\n  ');
};
