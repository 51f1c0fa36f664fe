import { delimiter, dirname, join, resolve } from 'node:path';
import { readRunnerConfig } from '../../project/config-formats.js';
import { findScriptFlag } from '../../project/manifest.js';
import { findProjectPath, type Project, readForeignText, readProjectText } from '../../project/project.js';
import { isRecord } from '../../support/text/json.js';

export interface AlembicSettings {
  /** Absolute. Empty where the project names none. */
  locations: string[];
  isRecursive: boolean;
  fileTemplate?: string;
  url?: string;
  /** Where env.py renames or moves Alembic's own table. */
  readTable(): { table?: string; tableSchema?: string };
}

const SEPARATORS: Record<string, string> = { os: delimiter, ':': ':', ';': ';', newline: '\n', space: ' ' };

/** The last is where Flask-Migrate keeps it. */
export const findIniFile = (project: Project): string | undefined =>
  findProjectPath(project, [
    project.env.ALEMBIC_CONFIG,
    findScriptFlag(project, /\balembic\s/, '-c', '--config'),
    'alembic.ini',
    'migrations/alembic.ini',
  ]);

export const usesPyproject = (project: Project): boolean =>
  /^\[tool\.alembic\]/m.test(readProjectText(project, 'pyproject.toml'));

/** The keys of `[alembic]` and `[DEFAULT]`. An indented line continues a value. */
function parseIni(text: string): Record<string, string> {
  const sections = text.replace(/^[ \t]*[#;].*\n?/gm, '').split(/^(?=\[)/m);
  const own = ['[DEFAULT]', '[alembic]'].map((title) => sections.find((section) => section.startsWith(title)));
  const entries = own.join('\n').matchAll(/^([\w.]+)[ \t]*[=:](.*(?:\n[ \t]+\S.*)*)/gm);
  return Object.fromEntries([...entries].map(([, key, value]) => [key, String(value).trim()]));
}

export function readAlembicSettings(project: Project): AlembicSettings {
  const ini = findIniFile(project);
  const tool = usesPyproject(project) && readRunnerConfig(join(project.root, 'pyproject.toml'), project.root).tool;
  const values: Record<string, unknown> = {
    ...(isRecord(tool) && isRecord(tool.alembic) && tool.alembic),
    ...(ini && parseIni(readForeignText(ini))),
  };
  const here = ini ? dirname(ini) : project.root;
  // `package:folder` names a folder within a Python package.
  const resolveLocation = (value: unknown): string =>
    resolve(
      project.root,
      String(value)
        .trim()
        .replace(/^([\w.]{2,}):/, (_, name: string) => `${name.replaceAll('.', '/')}/`)
        .replaceAll('%(here)s', here),
    );

  const { script_location: scripts = ini && here, version_locations: listed = [] } = values;
  const separator = String(values.path_separator ?? values.version_path_separator).replace(/\s.*/, '');
  const named: unknown[] = Array.isArray(listed) ? listed : String(listed).split(SEPARATORS[separator] ?? /[\s,]+/);
  const locations = named.filter(Boolean).map(resolveLocation);
  return {
    locations: locations.length === 0 && scripts ? [join(resolveLocation(scripts), 'versions')] : locations,
    isRecursive: String(values.recursive_version_locations) === 'true',
    fileTemplate: values.file_template?.toString().replaceAll('%%', '%'),
    readTable() {
      const code = scripts ? readProjectText(project, join(resolveLocation(scripts), 'env.py')) : '';
      const read = (key: string): string | undefined =>
        new RegExp(`^[^#\\n]*\\b${key}['"]?\\s*[=:]\\s*['"]([^'"]+)['"]`, 'im').exec(code)?.[1] ??
        values[key]?.toString();
      return { table: read('version_table'), tableSchema: read('version_table_schema') };
    },
    url: values['sqlalchemy.url']?.toString(),
  };
}
