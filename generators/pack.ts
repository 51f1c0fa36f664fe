import { resolve } from 'node:path';
import { MigrationGenerator } from '../src/api/migration-generator.js';
import { getFlag } from '../src/cli/arguments.js';
import { processTerminal, sendLogsToStandardError } from '../src/cli/terminal.js';
import { allowV8Flags } from '../src/database/v8-flags.js';
import { type GeneratorOptions, Workspace } from '../src/commands/workspace.js';
import { BUILT_IN_TEMPLATES } from '../src/generated/built-ins.js';
import type { Template } from '../src/templates/template.js';
import type { Fallbacks } from '../src/templates/variables/resolve.js';
import { addMigration } from './actions/add-migration.js';
import { checkDuplicateTimestamps } from './actions/check-duplicate-timestamps.js';
import { stampMigration } from './actions/stamp-migration.js';
import { setCommandGenerator } from './command-generator.js';
import { createCommandPrompts } from './command-prompts.js';
import { setMigrationGenerator } from './migration-generator.js';
import { createHostLibrary, lendLibrary } from './host-library.js';
import { hasGenerator, type PlopApi } from './plop-api.js';
import { type PlopCommand, detectPlopCommand } from './plop-command.js';
import type { Session } from './session.js';
import { getGeneratorName, setTemplateGenerator } from './template-generator.js';

const ACTIONS = { stampMigration, checkDuplicateTimestamps, addMigration };

/** Plop adds these two when it loads the pack itself. */
type PackOptions = GeneratorOptions & { destBasePath?: string; force?: boolean };

/** Under the plop command, the project is the one that the user stands in, wherever the plopfile is. */
function resolvePackOptions(plop: PlopApi, given: PackOptions, command?: PlopCommand): GeneratorOptions {
  const options = { ...given };
  delete options.destBasePath;
  delete options.force;
  if (!command) return { ...options, cwd: options.cwd ?? plop.getDestBasePath() };
  const cwd = getFlag(command.options, 'cwd') ?? getFlag(command.options, 'dest') ?? options.cwd ?? '.';
  return {
    ...options,
    cwd: resolve(command.terminal.cwd, cwd),
    runner: getFlag(command.options, 'runner') ?? options.runner,
  };
}

/** Plop exits with 0 when a plopfile throws, so a broken config is left for the run to report. */
function loadTemplates(workspace: Workspace): { templates: readonly Template[]; fallbacks: Fallbacks } {
  try {
    return { templates: workspace.catalog.registry.known(), fallbacks: workspace.fallbacks };
  } catch {
    return { templates: BUILT_IN_TEMPLATES, fallbacks: { shared: {}, env: {} } };
  }
}

/**
 * Plop's menu shows every generator that is set. So where the menu is to come, a built-in or hidden template gets its
 * generator only if the plopfile asks for that by name.
 */
function keepMenuShort(
  { plop, command, workspace }: Session,
  set: (template: Template) => void,
): (template: Template) => void {
  if (!command || command.generator !== undefined) return set;
  const waiting = new Map<string, Template>();
  const { getGenerator } = plop;
  plop.getGenerator = (name) => {
    if (waiting.has(name) && !hasGenerator(plop, name)) set(waiting.get(name)!);
    return getGenerator(name);
  };
  return (template) => {
    if (template.isBuiltIn || workspace.catalog.registry.isHidden(template))
      waiting.set(getGeneratorName(template), template);
    else set(template);
  };
}

/** Plop would only say that it found no such generator. This one says why: a broken template, or a typo. */
function setMissingGenerator(session: Session, known: readonly Template[]): void {
  const { plop, command } = session;
  const [name, fileType, template] = /^migration:(ts|js|sql):(.+)$/.exec(command?.generator ?? '') ?? [];
  if (!command || !name || known.map(getGeneratorName).includes(name) || hasGenerator(plop, name)) return;
  plop.setGenerator(name, {
    prompts: createCommandPrompts(session, command, { fileType: fileType as Template['fileType'], template }),
    actions: [],
  });
}

/** An error of `register` ends the plopfile, which plop reports with exit code 0. */
function failPlopOnRegisterError(generator: MigrationGenerator, command?: PlopCommand): MigrationGenerator {
  const register = generator.register.bind(generator);
  generator.register = (...args) => {
    try {
      register(...args);
    } catch (error) {
      command?.setExitCode(1);
      throw error;
    }
  };
  return generator;
}

export function loadPack(plop: PlopApi, options: PackOptions, command?: PlopCommand): MigrationGenerator {
  const workspace = new Workspace(resolvePackOptions(plop, options, command), createHostLibrary(plop));
  const session: Session = { plop, workspace, command, requests: new WeakMap(), stamps: new WeakMap() };
  const { templates, fallbacks } = loadTemplates(workspace);

  plop.setDefaultInclude({ generators: true, actionTypes: true });
  lendLibrary(plop);
  for (const [name, action] of Object.entries(ACTIONS)) {
    plop.setActionType(name, (answers, config, host) => action(session, answers, config as object, host));
  }
  setMigrationGenerator(session);
  const setGenerator = keepMenuShort(session, (template) => setTemplateGenerator(session, template, fallbacks));
  templates.forEach(setGenerator);
  setMissingGenerator(session, templates);
  setCommandGenerator(session);
  workspace.onRegister = setGenerator;
  return failPlopOnRegisterError(new MigrationGenerator(workspace), command);
}

/**
 * Registers the generators, actions, helpers and partials with plop.
 * @example export default async (plop) => { await migrationPack(plop, { directory: 'db/migrations' }); };
 */
export async function migrationPack(plop: PlopApi, options: GeneratorOptions = {}): Promise<MigrationGenerator> {
  const command = detectPlopCommand(process, processTerminal());
  // The process is ours only when the plop command was started for one of our generators.
  if (/^migration(?::|$)/.test(command?.generator ?? '')) allowV8Flags();
  if (command?.options.flags.has('json')) sendLogsToStandardError();
  return loadPack(plop, options, command);
}
