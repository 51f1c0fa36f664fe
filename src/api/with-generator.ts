import { resolve } from 'node:path';
import { type GeneratorOptions, Workspace } from '../commands/workspace.js';
import { MigrationError } from '../support/errors.js';
import { isRecord } from '../support/text/json.js';
import { MigrationGenerator } from './migration-generator.js';

const resolveFolder = (folder: unknown, cwd: string): unknown =>
  typeof folder === 'string' && folder !== '' ? resolve(cwd, folder) : folder;

/**
 * Gives MSR's `MigrationScriptExecutor` a `generator` that follows the executor's config.
 * @example await withGenerator(executor).generator.create('add user email index');
 */
export function withGenerator<Executor extends object>(
  executor: Executor,
  options: GeneratorOptions = {},
): Executor & { generator: MigrationGenerator } {
  // Protected in MSR's types, and the only place that holds the resolved settings.
  const runnerSettings = (): object => {
    const config: unknown = isRecord(executor) ? executor.config : undefined;
    // MSR takes a relative folder from the working directory, and not from the project's root.
    if (isRecord(config)) return { ...config, folder: resolveFolder(config.folder ?? 'migrations', workspace.cwd) };
    throw new MigrationError(
      'INVALID_CONFIG',
      'withGenerator takes an MSR MigrationScriptExecutor, but this has no "config".',
    );
  };
  const workspace: Workspace = new Workspace({ ...options, runner: 'msr' }, { runnerSettings });
  runnerSettings();
  return Object.assign(executor, { generator: new MigrationGenerator(workspace) });
}
