import { scanFolder } from '../history/scan.js';
import { type Site, type Target } from '../history/target.js';
import { editConfig } from '../project/config.js';
import { replaceFile } from '../support/files/write.js';
import { canRunMigration, createMigrationReader } from './migration-reader.js';
import type { SourceOptions } from './open-schema.js';

/** Whether running scripts is all that stands between the user and the schema, and nobody has said yes or no. */
export function needsScriptConsent(site: Site, target: Target, options: SourceOptions): boolean {
  const { schema: config = {} } = site.config;
  if (config === false) return false;
  const choices = [options.fromSchema, options.fromDatabase, options.schema, options.runScripts, config.runScripts];
  const otherSources = options.prefersHistory ? [] : [config.file, config.database];
  if ([...choices, ...otherSources].some((choice) => choice !== undefined)) return false;

  const readMigration = createMigrationReader(target);
  const scripts = scanFolder(target.layout).migrations.filter((each) => each.up !== undefined && !readMigration(each));
  return scripts.length > 0 && scripts.every((script) => canRunMigration(target, script));
}

/** Gives the path of the file that holds the config. */
export function saveScriptConsent({ project }: Site, runScripts: boolean): string {
  const { path, content } = editConfig(project, { 'schema.runScripts': runScripts });
  replaceFile(path, content);
  return path;
}
