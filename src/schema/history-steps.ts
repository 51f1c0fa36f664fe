import { join } from 'node:path';
import { listMigrationFiles } from '../history/scan.js';
import type { Migration } from '../runners/runner.js';
import { createSourceReader } from './script-sources.js';
import type { Step } from './source.js';
import { readSqlFile } from './sql-files.js';
import { createMigrationReader, openScriptRunner, refuseScriptUnlessAllowed } from './migration-reader.js';
import type { Site, Target } from '../history/target.js';

export interface SplitHistory {
  /** The migrations to replay. */
  earlier: readonly Migration[];
  later: readonly Migration[];
  /** The other files of the migrations folder, which a script may read. */
  others: readonly string[];
}

/** What the runner would apply to an empty database. Repeatables come only after the whole history. */
export function listHistorySteps(
  site: Site,
  target: Target,
  { earlier, later, others }: SplitHistory,
  mayRunScripts: boolean,
): { steps: Step[]; close(): Promise<void> } {
  const { directory, settings } = target.layout;
  const { baseline, repeatables = [], fillPlaceholders } = settings.readReplaySettings?.() ?? {};
  const readMigration = createMigrationReader(target);
  const scripts = openScriptRunner(site, target);
  const readSources = createSourceReader(target.project.root, site.env);
  const sharedFiles = [settings.configFile ?? [], others.map((path) => join(directory, path))].flat();

  function readFileStep(kind: 'migration' | 'repeatable', file: string): Step {
    const { sql } = readSqlFile(file);
    return { kind, file, sql: fillPlaceholders?.(sql, file) ?? sql };
  }

  function readMigrationStep(migration: Migration): Step {
    const entry = readMigration(migration);
    if (entry) return { kind: 'migration', file: entry.up.file, sql: entry.up.sql };
    refuseScriptUnlessAllowed(target, migration, mayRunScripts);
    const file = join(directory, String(migration.up));
    const ownFiles = listMigrationFiles(migration).map((path) => join(directory, path));
    return {
      kind: 'script',
      file,
      sources: readSources(file, [...ownFiles, ...sharedFiles]),
      run: async (database) => (await scripts.run(database, migration, 'up')).failure,
    };
  }

  const isAfterBaseline = createBaselineTest(target);
  const versioned =
    baseline && later.every(isAfterBaseline)
      ? [readFileStep('migration', baseline.path), ...earlier.filter(isAfterBaseline).map(readMigrationStep)]
      : earlier.map(readMigrationStep);
  const repeated = later.length > 0 ? [] : repeatables.map((file) => readFileStep('repeatable', file));
  return { steps: [...versioned, ...repeated], close: scripts.close };
}

/** On an empty database, the runner applies the baseline in place of the migrations up to its version. */
export function createBaselineTest({ layout }: Target): (migration: Migration) => boolean {
  const baseline = layout.settings.readReplaySettings?.().baseline;
  return ({ version }) => !baseline || layout.versions.compare(version, baseline.version) > 0;
}
