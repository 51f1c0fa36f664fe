// What Prisma and Drizzle share: their models are the truth, and their own programs read them.
import { execFile } from 'node:child_process';
import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { findInstalled } from '../project/manifest.js';
import type { SchemaDescription } from '../sql/schema-description.js';
import { MigrationError } from '../support/errors.js';
import { readJson } from '../support/files/read.js';
import { hidePasswords } from '../support/passwords.js';
import type { ModelRequest } from './runner.js';

/** A model, an enum or a table, as the ORM's language has it. */
export interface Block {
  /** Such as `model User`. */
  label: string;
  /** Each list goes into one place of the block. */
  lists: { place?: string; lines: string[] }[];
  text: string;
}

const TIME_LIMIT_SECONDS = 120;

/** The folder and the version of the project's own ORM. `supported` says which versions `accepts` takes. */
export function findOrm(
  { project, path }: ModelRequest,
  name: string,
  [accepts, supported]: [RegExp, string],
): { folder: string; version: string } {
  const folder = findInstalled(project, name);
  if (!folder)
    throw new MigrationError(
      'MISSING_DEPENDENCY',
      `Reading ${path} needs the project's own ${name}. Install its packages.`,
    );
  const { version } = readJson(join(folder, 'package.json')) as { version: string };
  if (accepts.test(version)) return { folder, version };
  throw new MigrationError(
    'CANNOT_READ_MODELS',
    `Models are read with ${name} ${supported}, and the project has ${version}. Let it generate the migration, and then run "plop-migration lint --fix".`,
  );
}

/**
 * Runs an ORM's command, with a temporary folder for what it reads and writes. `collect` gives nothing if it did not
 * write its result, since these programs may fail and still exit with 0.
 */
export async function runOrm<Result>(
  { project, path, env }: ModelRequest,
  prepare: (folder: string) => string[],
  collect: (folder: string) => Result | undefined,
): Promise<Result> {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'plop-migration-')));
  try {
    const options = { cwd: project.root, env, timeout: TIME_LIMIT_SECONDS * 1000, maxBuffer: Infinity };
    const { hasFailed, output } = await new Promise<{ hasFailed: boolean; output: string }>((resolve) => {
      const child = execFile(process.execPath, prepare(folder), options, (error, out, err) =>
        resolve({ hasFailed: error !== null, output: error?.killed ? 'It did not end in time.' : out + err }),
      );
      child.stdin!.end();
    });
    const result = hasFailed ? undefined : collect(folder);
    if (result !== undefined) return result;
    const lines = stripVTControlCharacters(output)
      .split('\n')
      .filter((line) => line.trim() !== '' && !/^\s+at |^(?:Loaded|Reading) .*config/.test(line));
    throw new MigrationError(
      'CANNOT_READ_MODELS',
      hidePasswords([`The models in ${path} cannot be read:`, ...lines.slice(0, 20)].join('\n  ')),
    );
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** What to paste into the models, and what to take out, so that they follow the schema. Empty if nothing. */
export function compareBlocks(before: readonly Block[], after: readonly Block[]): string {
  const section = (heading: string, lines: string[]): string[] =>
    lines.length > 0 ? [`// ${heading}:`, ...lines.map((line) => `  ${line}`)] : [];
  const gone = before.filter(({ label }) => !after.some((block) => block.label === label));
  const changes = after.flatMap(({ label, lists, text }) => {
    const old = before.find((block) => block.label === label);
    if (!old) return ['// Add:', text];
    return lists.flatMap(({ place, lines }, index) => {
      const was = old.lists[index]!.lines;
      const where = place ? `the ${place} of ${label}` : label;
      return [
        ...section(
          `Remove from ${where}`,
          was.filter((line) => !lines.includes(line)),
        ),
        ...section(
          `Add to ${where}`,
          lines.filter((line) => !was.includes(line)),
        ),
      ];
    });
  });
  return [...gone.map(({ label }) => `// Remove ${label}.`), ...changes].join('\n');
}

/** The value of a default that is one string, number or truth value, as the models would write it. */
export function readLiteral(sql: string, type: string): string | undefined {
  const [, quoted, bare] = /^(?:'((?:[^'\\]|'')*)'|(-?[\d.]+|true|false))(?:::[\w\s".()]+)?$/i.exec(sql) ?? [];
  if (quoted === undefined) return bare?.toLowerCase();
  return /int|numeric|decimal|real|double|float/i.test(type) && /^-?[\d.]+$/.test(quoted)
    ? quoted
    : JSON.stringify(quoted.replaceAll("''", "'"));
}

export function findEnum({ enums }: SchemaDescription, type: string): string | undefined {
  const name = type.replace(/^.*\.|"|\[\]$/g, '');
  return enums.find((one) => one.name === name)?.name;
}

/** What follows `ON DELETE` or `ON UPDATE` in a foreign key, in lower case. */
export function readAction(definition: string, event: 'DELETE' | 'UPDATE'): string {
  return new RegExp(`ON ${event} (SET \\w+|NO ACTION|\\w+)`, 'i').exec(definition)?.[1]!.toLowerCase() ?? 'no action';
}
