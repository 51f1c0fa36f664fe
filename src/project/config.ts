import { join } from 'node:path';
import type { Dialect } from '../sql/dialect.js';
import { MigrationError } from '../support/errors.js';
import { getPathKind, readJson, readText } from '../support/files/read.js';
import type { NewFile } from '../support/files/write.js';
import { loadLibrary } from '../support/load-library.js';
import { formatList } from '../support/text/lines.js';
import { findSchemaErrors } from '../support/text/schema-errors.js';
import type { FileType } from '../templates/file-type.js';
import { asJson, findVariableProblems } from '../templates/shape.js';
import type { VariableDefinitions } from '../templates/variables/definition.js';
import type { Variables } from '../templates/variables/variables.js';
import type { Project } from './project.js';

export type Numbering = 'timestamp' | 'sequential';

export const CONFIG_FILE = 'plop-migration.config.json';

/** Where the project's schema comes from. Paths are relative to the project root. */
export interface SchemaConfig {
  /** Replays JavaScript and TypeScript migrations too, through the runner that the project has installed. */
  runScripts?: boolean;
  /** A dump, or a folder of SQL files, to read in place of the history. */
  file?: string;
  /** The URL of a database to read in place of the history. It may hold `{{env:NAME}}`. */
  database?: string;
  /** The URL of an empty database to run SQL on. It may hold `{{env:NAME}}`. */
  scratch?: string;
  /** A SQL file that runs first, for objects that are made elsewhere. */
  prelude?: string;
  /** PostgreSQL's `search_path`: a list of schemas, or their names with commas between them. */
  searchPath?: string | readonly string[];
  /** Names, with `*`, of what `--to-schema` and `diff` leave out of both sides. */
  exclude?: readonly string[];
}

export interface MigrationConfig {
  runner?: string;
  /** The migrations folder, relative to the project root. */
  directory?: string;
  /** Folders, files or installed packages with templates, besides `templates/`. */
  templates?: string | readonly string[];
  fileType?: FileType;
  /** The default template's id for each file type. */
  defaults?: Partial<Record<FileType, string>>;
  /** Defaults shared by all templates. */
  variables?: Variables;
  /** Definitions that every template gets. A template's own definition wins. */
  commonVariables?: VariableDefinitions;
  /** Modules, by path or package, whose exported functions are helpers. */
  helpers?: string | readonly string[];
  /** The ids, with `*` for any text, that lists and menus leave out. */
  hide?: string | readonly string[];
  dialect?: Dialect;
  /** Default: as the newest migration is numbered. */
  numbering?: Numbering;
  /** `false` never loads a schema. */
  schema?: SchemaConfig | false;
  /** Tries all SQL on a scratch database before it is written, and not only that of recipes. */
  try?: boolean;
}

/** Common variables are checked as a template's are. */
function findDefinitionProblems(variables: VariableDefinitions | undefined, source: string): string[] {
  if (!variables) return [];
  const misfits = findSchemaErrors('template', asJson({ id: 'common', extends: '', variables }, source));
  const problems = misfits.length > 0 ? misfits : [...findVariableProblems(variables)];
  return problems.map((problem) => problem.replace(/\bvariables\b/g, 'commonVariables'));
}

function checkConfig(data: unknown, source: string): MigrationConfig {
  const problems = findSchemaErrors('config', data);
  if (problems.length === 0)
    problems.push(...findDefinitionProblems((data as MigrationConfig).commonVariables, source));
  if (problems.length === 0) return data as MigrationConfig;
  throw new MigrationError('INVALID_CONFIG', `${source}: ${formatList(problems, `${problems.length} problems:`)}`);
}

function readStoredConfig({ root, manifest }: Project): MigrationConfig {
  const path = join(root, CONFIG_FILE);
  if (getPathKind(path)) return checkConfig(readJson(path), path);
  const inManifest = manifest['plop-migration'];
  return inManifest === undefined
    ? {}
    : checkConfig(inManifest, `The "plop-migration" key of ${join(root, 'package.json')}`);
}

/** A source that a program names replaces the stored one, while the other keys add up. */
function mergeSchemas(stored: SchemaConfig, given: SchemaConfig): SchemaConfig {
  const namesSource = given.file !== undefined || given.database !== undefined;
  return { ...stored, ...(namesSource && { file: undefined, database: undefined }), ...given };
}

/** The project's config, with the options that a program gave on top. */
export function loadConfig(project: Project, options: MigrationConfig): MigrationConfig {
  const stored = readStoredConfig(project);
  const entries = Object.entries(options).filter(([, value]) => value !== undefined);
  const given = entries.length > 0 ? checkConfig(Object.fromEntries(entries), 'The options') : {};
  return {
    ...stored,
    ...given,
    defaults: { ...stored.defaults, ...given.defaults },
    variables: { ...stored.variables, ...given.variables },
    commonVariables: { ...stored.commonVariables, ...given.commonVariables },
    schema: stored.schema && given.schema ? mergeSchemas(stored.schema, given.schema) : (given.schema ?? stored.schema),
  };
}

/**
 * The file that holds the project's config, with these settings added and the rest as it is.
 * A key with dots, such as `schema.runScripts`, names a nested setting.
 */
export function editConfig({ root, manifest }: Project, settings: object): NewFile {
  const configFile = join(root, CONFIG_FILE);
  const isInManifest = !getPathKind(configFile) && manifest['plop-migration'] !== undefined;
  const path = isInManifest ? join(root, 'package.json') : configFile;
  const text = getPathKind(path) ? readText(path) : '{}\n';
  const indent = /^[ \t]+/m.exec(text)?.[0] ?? '  ';
  const formattingOptions = { insertSpaces: indent.startsWith(' '), tabSize: indent.length };
  const { applyEdits, modify } = loadLibrary<typeof import('jsonc-parser')>('jsonc-parser');
  const content = Object.entries(settings).reduce((edited, [key, value]) => {
    const keys = [...(isInManifest ? ['plop-migration'] : []), ...key.split('.')];
    return applyEdits(edited, modify(edited, keys, value, { formattingOptions }));
  }, text);
  return { path, content };
}
