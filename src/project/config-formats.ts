import { createRequire } from 'node:module';
import { extname, resolve } from 'node:path';
import { types } from 'node:util';
import { asMigrationError, MigrationError } from '../support/errors.js';
import { readText } from '../support/files/read.js';
import { loadLibrary } from '../support/load-library.js';
import { isRecord, parseJson } from '../support/text/json.js';
import type { Environment } from '../templates/variables/variables.js';
import { readForeignText } from './project.js';

/**
 * Runs a JavaScript config as its runner would: from `cwd`, wherever the user stands. It cannot end our process,
 * change our environment or print into our output.
 */
function runScript(path: string, cwd: string, env: Environment): unknown {
  const require = createRequire(import.meta.url);
  const saved = { cwd: process.cwd, env: process.env, exit: process.exit };
  const { write } = process.stdout;
  const exit = (): never => {
    throw new Error('it calls process.exit.');
  };
  Object.assign(process, { cwd: () => cwd, env: { ...env }, exit });
  process.stdout.write = () => true;
  try {
    const loaded: unknown = require(path);
    const config = isRecord(loaded) && loaded.default ? loaded.default : loaded;
    return typeof config === 'function' ? config() : config;
  } finally {
    Object.assign(process, saved);
    process.stdout.write = write;
    delete require.cache[require.resolve(path)];
  }
}

function parseXml(text: string): unknown {
  const { XMLParser } = loadLibrary<typeof import('fast-xml-parser')>('fast-xml-parser');
  const document = new XMLParser({ ignoreDeclaration: true, removeNSPrefix: true, parseTagValue: false }).parse(
    text,
    true,
  ) as object;
  const roots: unknown[] = Object.values(document);
  return roots.length === 1 && isRecord(roots[0]) ? roots[0] : document;
}

const parseYaml = (text: string): unknown =>
  loadLibrary<typeof import('yaml')>('yaml').parse(text, { logLevel: 'error' });

const PARSERS: Record<string, (text: string, path: string) => unknown> = {
  '.json': parseJson,
  '.yaml': parseYaml,
  '.yml': parseYaml,
  '.toml': (text) => loadLibrary<typeof import('smol-toml')>('smol-toml').parse(text),
  '.xml': parseXml,
};

export const isDataFile = (path: string): boolean => extname(path).toLowerCase() in PARSERS;

/** A runner's config file, in the format that its extension names. Any other is JavaScript. */
export function readRunnerConfig(path: string, root: string, env: Environment = process.env): Record<string, unknown> {
  try {
    const parse = PARSERS[extname(path).toLowerCase()];
    const data = (parse ? parse(readText(path), path) : runScript(path, root, env)) ?? {};
    if (types.isPromise(data)) {
      data.catch(() => undefined);
      throw new Error('it gives its settings only through a promise.');
    }
    if (!isRecord(data)) throw new Error('it does not hold an object.');
    return data;
  } catch (error) {
    throw asMigrationError(error, 'INVALID_CONFIG', `Cannot load ${path}`);
  }
}

export function readEnvFile(path: string): Environment {
  // `env` is often a Python environment's folder, which counts as no file.
  const text = readForeignText(path);
  return text === '' ? {} : loadLibrary<typeof import('dotenv')>('dotenv').parse(text);
}

/** The variables that start with `prefix`, from env files in `root` and then the environment. Later wins. */
export function readEnvironment(root: string, files: readonly string[], env: Environment, prefix: string): Environment {
  const pick = (source: Environment): [string, string | undefined][] =>
    Object.entries(source).filter(([name, value]) => name.startsWith(prefix) && value);
  const stored = files.flatMap((name) => {
    const path = resolve(root, name);
    const entries = pick(readEnvFile(path));
    const [damaged] = entries.find(([, value]) => value?.includes('\uFFFD')) ?? [];
    if (damaged === undefined) return entries;
    throw new MigrationError(
      'INVALID_ENCODING',
      `${damaged} in ${path} is not valid UTF-8 text. Save the file as UTF-8.`,
    );
  });
  return Object.fromEntries([...stored, ...pick(env)]);
}
