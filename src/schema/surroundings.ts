import { join, resolve } from 'node:path';
import type { Surroundings } from '../database/adapter.js';
import type { Site, Target } from '../history/target.js';
import { listRunnerTables } from '../runners/runner-tables.js';
import { clashesWith, findCreations } from '../sql/uses.js';
import { getPathKind } from '../support/files/read.js';
import { readSqlFile } from './sql-files.js';

/** What our config and the runner's say about the database that the migrations run in. */
export function findSurroundings(site: Site, { runner, choice, layout, project }: Target): Surroundings {
  const { prelude, searchPath } = site.config.schema || {};
  const settings = layout.settings.readReplaySettings?.() ?? {};
  const runnerPath = settings.schemas?.length ? [...new Set([...settings.schemas, 'public'])] : undefined;
  return {
    runner,
    runnerTables: listRunnerTables(choice.runner, settings),
    searchPath: typeof searchPath === 'string' ? splitSearchPath(searchPath) : (searchPath ?? runnerPath),
    prelude: prelude === undefined ? undefined : readSqlFile(resolve(site.project.root, prelude)),
    isSupabase: runner === 'supabase' || getPathKind(join(project.root, 'supabase', 'config.toml')) === 'file',
  };
}

function splitSearchPath(text: string): string[] {
  return text.split(',').map((name) => name.trim().replace(/^"(.*)"$/, '$1'));
}

/** A table that a migration creates is the project's own, though the runner would by default use its name. */
export function omitOwnTables(surroundings: Surroundings, texts: readonly string[]): Surroundings {
  const own = texts.flatMap(findCreations);
  const runnerTables = surroundings.runnerTables.filter(({ name }) => !clashesWith(`CREATE TABLE "${name}"`, own));
  return { ...surroundings, runnerTables };
}
