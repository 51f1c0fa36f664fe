import type { SourceOptions } from '../schema/open-schema.js';
import { resolveTarget, type Target, type TargetOptions } from '../history/target.js';
import type { Workspace } from '../commands/workspace.js';
import type { SchemaOptions } from '../schema/project-schema.js';
import { type Arguments, getFlag, isOn, usageError } from './arguments.js';
import { type Flags, type Invocation, mayAskQuestions } from './command.js';
import { formatPath } from './report.js';
import type { Terminal } from './terminal.js';

export const SCHEMA_FLAGS: Flags = {
  'from-schema': { value: 'PATH', help: 'Takes the schema from a dump or a folder of SQL files, not from the history' },
  'from-database': { value: 'URL', help: 'Takes the schema from a database, which is only read' },
  'run-scripts': { help: "Replays JavaScript and TypeScript migrations too, with the project's own runner" },
  'no-schema': { help: 'Loads no schema' },
};

export function parseSchemaFlags(args: Arguments): SchemaOptions {
  const options: SchemaOptions = {
    fromSchema: getFlag(args, 'from-schema'),
    fromDatabase: getFlag(args, 'from-database'),
    runScripts: args.flags.has('run-scripts') ? isOn(args, 'run-scripts') : undefined,
    schema: isOn(args, 'no-schema') ? false : undefined,
  };
  if (options.fromSchema === '') throw usageError('--from-schema needs a path, and was given an empty one.');
  if (options.fromDatabase === '') throw usageError('--from-database needs a URL, and was given an empty one.');
  if ([options.fromSchema, options.fromDatabase, options.schema].filter((option) => option !== undefined).length > 1) {
    throw usageError('Pass only one of --from-schema, --from-database and --no-schema.');
  }
  return options;
}

/** The schema options of a command's flags. A terminal may add whether scripts are run. */
export async function readSchemaOptions(
  invocation: Invocation,
  terminal: Terminal,
  { findTarget = resolveTarget, prefersHistory }: { findTarget?: typeof resolveTarget; prefersHistory?: boolean } = {},
): Promise<SchemaOptions & TargetOptions> {
  const { workspace, target } = invocation;
  const options = { ...target, ...parseSchemaFlags(invocation), prefersHistory };
  if (!mayAskQuestions(invocation, terminal)) return options;
  return offerRunScripts(workspace, findTarget(workspace, target), options, terminal);
}

/** Asks whether the history's scripts may be run, unless the options or the config say so, and saves the answer. */
export async function offerRunScripts(
  workspace: Workspace,
  target: Target,
  options: SourceOptions,
  terminal: Terminal,
): Promise<SchemaOptions> {
  const { needsScriptConsent, saveScriptConsent } = await import('../schema/script-consent.js');
  if (!needsScriptConsent(workspace, target, options)) return options;
  const runScripts = (await terminal.ask({
    type: 'confirm',
    name: 'runScripts',
    message: `To know the schema, run this project's ${target.runner} migrations on a scratch database?`,
    default: false,
  })) as boolean;
  const path = saveScriptConsent(workspace, runScripts);
  terminal.err(`Saved "schema": { "runScripts": ${runScripts} } in ${formatPath(path, terminal)}.\n`);
  return { ...options, runScripts };
}
