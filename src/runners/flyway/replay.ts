import { basename, join } from 'node:path';
import { type Project, readProjectText } from '../../project/project.js';
import { compareAsText } from '../versions/scheme.js';
import { listFileNames, listFolderTree } from '../folders.js';
import type { ReplaySettings } from '../runner.js';
import { findSuffix, findVersion, readNaming } from './names.js';
import type { FlywayConfig } from './settings.js';
import { compareVersions } from './versions.js';

/** A setting of one script: from the `.conf` file beside it, or else the project's. */
export function getScriptSetting(
  project: Project,
  config: FlywayConfig,
  path: string,
  key: string,
): string | undefined {
  return (
    new RegExp(`^\\s*${key}\\s*=\\s*(\\w+)`, 'm').exec(readProjectText(project, `${path}.conf`))?.[1] ?? config.get(key)
  );
}

function fillPlaceholders(sql: string, values: ReadonlyMap<string, string>, config: FlywayConfig): string {
  const [opening, closing] = [config.get('placeholderPrefix') ?? '${', config.get('placeholderSuffix') ?? '}'];
  const escape = (text: string): string => text.replace(/\W/g, '\\$&');
  const placeholder = new RegExp(`${escape(opening)}([\\w:.-]+?)${escape(closing)}`, 'g');
  return sql.replace(placeholder, (whole, name: string) => values.get(name.toLowerCase()) ?? whole);
}

export function readReplaySettings(project: Project, config: FlywayConfig, folders: readonly string[]): ReplaySettings {
  const naming = readNaming(config);
  const paths = [...new Set(folders.flatMap(listFolderTree))].flatMap((folder) =>
    listFileNames(folder).map((name) => join(folder, name)),
  );
  const baselines = paths.flatMap((path) => {
    const version = findVersion(basename(path), config.get('baselineMigrationPrefix') ?? 'B', naming);
    return version ? [{ version, path }] : [];
  });
  const repeatableStart = (config.get('repeatableSqlMigrationPrefix') ?? 'R') + naming.separator;
  const isRepeatable = (path: string): boolean =>
    basename(path).startsWith(repeatableStart) && findSuffix(path, naming) !== undefined;
  // Flyway orders them by their descriptions, in which an underscore is a space.
  const describe = (path: string): string =>
    basename(path)
      .replace(/\.\w+$/, '')
      .replaceAll('_', ' ');

  const listed = [config.get('defaultSchema'), config.get('schemas')].flatMap((list) => list?.split(/\s*,\s*/) ?? []);
  const schemas = [...new Set(listed)].filter((name) => !name.includes('${'));
  const table = config.get('table');
  const values = new Map([
    ['flyway:defaultschema', schemas[0] ?? 'public'],
    ['flyway:table', table ?? 'flyway_schema_history'],
    ...config.placeholders,
  ]);
  return {
    table,
    tableSchema: schemas[0],
    schemas,
    baseline: baselines.sort((left, right) => compareVersions(left.version, right.version)).at(-1),
    repeatables: paths.filter(isRepeatable).sort((left, right) => compareAsText(describe(left), describe(right))),
    fillPlaceholders: (sql, path) =>
      getScriptSetting(project, config, path, 'placeholderReplacement') === 'false'
        ? sql
        : fillPlaceholders(sql, values, config),
  };
}
