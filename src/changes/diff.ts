import type { WantedSchemaOptions } from '../schema/project-schema.js';
import type { Conversions, LoadedSchema, PlannedUp, RenameOptions } from '../database/adapter.js';
import { type Catalog, type CatalogObject, refuseDiff } from '../database/compare.js';
import type { Rollback } from '../database/down.js';
import { MigrationError } from '../support/errors.js';
import type { Warning } from '../support/findings.js';
import { oneLine } from '../support/text/lines.js';
import { deriveDown } from './derive-down.js';

export type MigrationOptions = RenameOptions & Omit<WantedSchemaOptions, 'toSchema' | 'toDatabase'>;

export interface PlannedMigration {
  up: string;
  down: string;
  rollback: Rollback;
  warnings: Warning[];
}

/** The SQL that takes one schema to the other, with a warning for each drop. Nothing where they do not differ. */
export async function planDiff(
  current: LoadedSchema,
  wanted: LoadedSchema,
  options: MigrationOptions,
): Promise<{ sql: string; warnings: Warning[] } | undefined> {
  const up = await planUp(current, wanted, options);
  if (!up) return undefined;
  const losses = up.losses.map((key): Warning => ({ code: 'DATA_LOSS', message: `This drops ${key} with its data.` }));
  return { sql: up.sql, warnings: [...losses, ...listRenameWarnings(up), ...up.warnings] };
}

/** An up that takes one schema to the other, and a down that returns. Nothing where they do not differ. */
export async function planMigration(
  current: LoadedSchema,
  wanted: LoadedSchema,
  options: MigrationOptions,
): Promise<PlannedMigration | undefined> {
  const up = await planUp(current, wanted, options);
  if (!up) return undefined;
  const conversions = parseConversions('--reverse-using', options.reverseUsing);
  const { sql, rollback, unrestored } = await deriveDown(current, {
    file: 'the planned SQL',
    sql: up.sql,
    conversions,
  });
  // Without the dropped data, a key or a NOT NULL may be out of reach. That is the user's choice, and the gaps say it.
  if (unrestored.length > 0 && up.losses.length === 0) {
    throw refuseDiff(
      'The wanted schema can be reached, as "plop-migration diff" shows, but no down returns from it:',
      unrestored,
    );
  }
  if (!options.allowDataLoss) await confirmLosses(up, options);
  return { up: up.allowedSql, down: sql, rollback, warnings: [...listRenameWarnings(up), ...up.warnings] };
}

function planUp(
  current: LoadedSchema,
  wanted: LoadedSchema,
  options: MigrationOptions,
): Promise<PlannedUp | undefined> {
  const excluded = [current, wanted].flatMap(({ catalog }) => listExcludedKeys(catalog, options.exclude ?? []));
  const [from, to] = [current, wanted].map((schema) => ({
    ...schema,
    providedKeys: new Set([...schema.providedKeys, ...excluded]),
  }));
  const conversions = parseConversions('--using', options.using);
  return current.database.engine.planUp(from!, to!, { ...options, conversions });
}

/** The objects whose name, or whose schema's, matches a pattern with `*`, and their parts. */
function listExcludedKeys({ objects, byId }: Catalog, patterns: readonly string[]): string[] {
  const toSource = (pattern: string): string =>
    pattern
      .replace(/^public\.|\.\*$|"/g, '')
      .replace(/[^\w*]/g, '\\$&')
      .replaceAll('*', '[^.]*');
  const matcher = new RegExp(`^(?:${patterns.map(toSource).join('|')})(?:$|[.(]| on )`);
  // A key is a kind and a name, as in "materialized view totals" or "trigger stamp on users".
  const matches = ({ key, parent }: CatalogObject): boolean =>
    matcher.test(key.replace(/^(?:materialized view|\w+) |"/g, '')) ||
    (byId.has(parent!) && matches(byId.get(parent!)!));
  return patterns.length > 0 ? objects.filter(matches).map(({ key }) => key) : [];
}

function parseConversions(flag: Conversions['flag'], given: MigrationOptions['using'] = []): Conversions {
  const texts: string[] = Array.isArray(given) ? given : Object.entries(given).map((pair) => pair.join('='));
  const pairs = texts.map((text): [string, string] => {
    const [, column, sql] = /^((?:"[^"]*"|[^"=])+)=(.+)$/s.exec(text) ?? [];
    if (column && sql) return [column.replaceAll('"', ''), sql];
    throw new MigrationError(
      'USAGE',
      `${flag} takes TABLE.COLUMN=SQL, as in "users.id=md5(id::text)::uuid", but was given "${text}".`,
    );
  });
  return { flag, byColumn: new Map(pairs) };
}

async function confirmLosses({ losses, possibleRenames }: PlannedUp, { confirm }: RenameOptions): Promise<void> {
  for (const key of losses) {
    if (await confirm?.(`Drop ${key} with its data?`)) continue;
    const hint = possibleRenames.length > 0 ? possibleRenames.map(formatRenameFlag).join(' or ') : '--rename OLD=NEW';
    throw new MigrationError(
      'DATA_LOSS',
      `The wanted schema drops ${losses.join(', ')}, and the data would be lost. Pass --allow-data-loss if that is meant. To keep the data under another name, pass ${hint}.`,
    );
  }
}

function listRenameWarnings({ possibleRenames }: PlannedUp): Warning[] {
  return possibleRenames.map((rename) => ({
    code: 'POSSIBLE_RENAME',
    message: `Something is dropped and something like it is added. If that is a rename, pass ${formatRenameFlag(rename)}.`,
  }));
}

function formatRenameFlag(rename: string): string {
  return oneLine(`--rename ${/^[\w.=-]+$/.test(rename) ? rename : `'${rename.replaceAll("'", String.raw`'\''`)}'`}`);
}
