import { join, resolve } from 'node:path';
import { getPathKind } from '../support/files/read.js';
import type { Surroundings } from '../database/postgres/provided/index.js';
import { listRunnerTables } from '../runners/runner-tables.js';
import { readSqlFile } from './sql-files.js';
import type { Target } from '../history/target.js';
import type { Workspace } from '../commands/workspace.js';

/** What our config and the runner's say about the database that the migrations run in. */
export function findSurroundings(workspace: Workspace, { runner, layout, project }: Target): Surroundings {
  const { prelude, searchPath } = workspace.config.schema || {};
  const settings = layout.settings.readReplaySettings?.() ?? {};
  const runnerPath = settings.schemas?.length ? [...new Set([...settings.schemas, 'public'])] : undefined;
  return {
    runner,
    runnerTables: listRunnerTables(runner, settings),
    searchPath: typeof searchPath === 'string' ? splitSearchPath(searchPath) : (searchPath ?? runnerPath),
    prelude: prelude === undefined ? undefined : readSqlFile(resolve(workspace.project.root, prelude)),
    isSupabase: runner === 'supabase' || getPathKind(join(project.root, 'supabase', 'config.toml')) === 'file',
  };
}

function splitSearchPath(text: string): string[] {
  return text.split(',').map((name) => name.trim().replace(/^"(.*)"$/, '$1'));
}
