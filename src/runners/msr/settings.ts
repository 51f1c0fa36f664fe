import { join, resolve } from 'node:path';
import { readEnvironment, readRunnerConfig } from '../../project/config-formats.js';
import type { Project } from '../../project/project.js';
import { getErrorMessage, MigrationError } from '../../support/errors.js';
import { LIMITS } from '../../support/files/limits.js';
import { getPathKind, readBytes } from '../../support/files/read.js';
import { isRecord } from '../../support/text/json.js';
import { quoteValue } from '../../support/text/lines.js';
import type { Environment } from '../../templates/variables/variables.js';

export const MSR_CONFIG_FILES = ['js', 'json', 'yaml', 'yml', 'toml', 'xml'].map((format) => `msr.config.${format}`);
export const DEFAULT_ENV_FILES = ['.env.local', '.env', 'env'];

export interface MsrSettings {
  folder: string;
  tableName: string;
  recursive: boolean;
  filePatterns: RegExp[];
  duplicateTimestampMode: string;
  transactionMode: string;
  rollbackStrategy: string;
  /** A JSON config that we can read and MSR cannot. */
  unreadableFile?: string;
}

const DEFAULT_PATTERNS = [/^V(\d{12})_.*\.ts$/, /^V(\d{12})_.*\.js$/, /^V(\d{12})_.*\.up\.sql$/];

function oneOf(allowed: string[], value: unknown): string {
  const match = allowed.find((word) => word.toLowerCase() === String(value).trim().toLowerCase());
  if (match === undefined) throw new Error(`it must be one of ${allowed.join(', ')}`);
  return match;
}

function toFolder(value: unknown): string {
  if (typeof value !== 'string' || value === '') throw new Error('it must be a path');
  return value;
}

function toSwitch(value: unknown): boolean {
  return /true|1|yes|on/.test(oneOf(['true', 'false', '1', '0', 'yes', 'no', 'on', 'off'], value));
}

const isExpression = (part: unknown): part is RegExp => isRecord(part) && typeof part.source === 'string';

/** XML wraps the items of a list in elements. */
function toList(value: unknown): unknown[] {
  return (isRecord(value) && !isExpression(value) ? Object.values(value) : [value]).flat();
}

function toPatterns(value: unknown): RegExp[] {
  const list: unknown = typeof value === 'string' && /^\s*\[\s*["\]]/.test(value) ? JSON.parse(value) : value;
  return toList(list).map((item) => {
    if (typeof item !== 'string' && !isExpression(item)) throw new Error('it must be a list of regular expressions');
    const pattern =
      typeof item === 'string' ? new RegExp(item) : new RegExp(item.source, item.flags.replace(/[gy]/g, ''));
    if (!/\((?!\?[:=!]|\?<[=!])/.test(pattern.source)) throw new Error(`${pattern} needs a group for the version`);
    return pattern;
  });
}

function findConfigFile({ root, env }: Project): string | undefined {
  if (!env.MSR_CONFIG_FILE)
    return MSR_CONFIG_FILES.map((name) => join(root, name)).find((path) => getPathKind(path) === 'file');
  const path = resolve(root, env.MSR_CONFIG_FILE);
  if (getPathKind(path) === 'file') return path;
  throw new MigrationError('INVALID_CONFIG', `MSR_CONFIG_FILE names ${path}, which does not exist.`);
}

function parseObject(json: string): Record<string, unknown> | undefined {
  try {
    return Object(JSON.parse(json.replace(/^\uFEFF/, '')));
  } catch {
    return undefined;
  }
}

function isLooseJson(file: string): boolean {
  return file.endsWith('.json') && !parseObject(readBytes(file, LIMITS.documentBytes).toString());
}

function readVariables({ root, env }: Project, config: Record<string, unknown>): Environment {
  const files = toList(config.envFileSources ?? DEFAULT_ENV_FILES).filter(Boolean);
  // The first file wins.
  const variables = readEnvironment(root, files.map(String).reverse(), env, 'MSR_');
  const { MSR_TRANSACTION: transaction = '{}' } = variables;
  const whole = parseObject(transaction);
  if (!whole)
    throw new MigrationError('INVALID_CONFIG', `MSR_TRANSACTION is ${quoteValue(transaction)}: it must be JSON.`);
  return { MSR_TRANSACTION_MODE: whole.mode?.toString(), ...variables };
}

/** MSR's settings, from an executor's resolved `config` or else from the project's files and the environment. */
export function readMsrSettings(project: Project, live?: object): MsrSettings {
  const file = live ? undefined : findConfigFile(project);
  const config = (live ?? (file ? readRunnerConfig(file, project.root, project.env) : {})) as Record<string, unknown>;
  const env = live ? {} : readVariables(project, config);

  function setting<Value>(key: string, variable: string, fallback: Value, convert: (value: unknown) => Value): Value {
    const stored = key
      .split('.')
      .reduce<unknown>((holder, part) => (isRecord(holder) ? holder[part] : undefined), config);
    const value = env[variable] ?? stored;
    try {
      return value === undefined || value === null ? fallback : convert(value);
    } catch (error) {
      const source = env[variable] === undefined ? `"${key}" in ${file ?? "the executor's config"}` : variable;
      throw new MigrationError('INVALID_CONFIG', `${source} is ${quoteValue(value)}: ${getErrorMessage(error)}.`);
    }
  }

  return {
    folder: resolve(project.root, setting('folder', 'MSR_FOLDER', 'migrations', toFolder)),
    tableName: setting('tableName', 'MSR_TABLE_NAME', 'schema_version', String),
    recursive: setting('recursive', 'MSR_RECURSIVE', true, toSwitch),
    filePatterns: setting('filePatterns', 'MSR_FILE_PATTERNS', DEFAULT_PATTERNS, toPatterns),
    duplicateTimestampMode: setting('duplicateTimestampMode', 'MSR_DUPLICATE_TIMESTAMP_MODE', 'warn', (value) =>
      oneOf(['warn', 'error', 'ignore'], value),
    ),
    transactionMode: setting('transaction.mode', 'MSR_TRANSACTION_MODE', 'PER_MIGRATION', (value) =>
      oneOf(['PER_MIGRATION', 'PER_BATCH', 'NONE'], value),
    ),
    rollbackStrategy: setting('rollbackStrategy', 'MSR_ROLLBACK_STRATEGY', 'backup', (value) =>
      String(value).toLowerCase(),
    ),
    unreadableFile: file && isLooseJson(file) ? file : undefined,
  };
}
