import type { Options } from '../commands/options.js';
import type { Workspace } from '../commands/workspace.js';
import { resolveTarget, type Target } from '../history/target.js';
import type { SourceOptions } from '../schema/open-schema.js';
import type { SchemaOptions } from '../schema/project-schema.js';
import { type Invocation, mayAskQuestions, parseOptions } from './command.js';
import { formatPath } from './report.js';
import type { Terminal } from './terminal.js';

/** The options of a command that reads the schema. A terminal may add whether scripts are run. */
export async function readSchemaOptions(
  invocation: Invocation,
  terminal: Terminal,
  { findTarget = resolveTarget, prefersHistory }: { findTarget?: typeof resolveTarget; prefersHistory?: boolean } = {},
): Promise<Options & SchemaOptions> {
  const { workspace, target } = invocation;
  const options = { ...parseOptions(invocation, invocation.command.flags), prefersHistory };
  if (!mayAskQuestions(invocation, terminal)) return options;
  return { ...options, ...(await offerRunScripts(workspace, findTarget(workspace, target), options, terminal)) };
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
