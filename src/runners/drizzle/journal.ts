import { basename, join } from 'node:path';
import type { Dialect } from '../../sql/dialect.js';
import { MigrationError } from '../../support/errors.js';
import { LIMITS } from '../../support/files/limits.js';
import { getPathKind, readJson, readText } from '../../support/files/read.js';
import type { Problem } from '../../support/findings.js';
import { loadLibrary } from '../../support/load-library.js';
import { isRecord, parseJson } from '../../support/text/json.js';
import { listFileNames } from '../folders.js';
import type { AddedMigration, LaidOutFile, Migration } from '../runner.js';
import { renderWrapper } from '../wrapping/sql-files.js';

export const JOURNAL = 'meta/_journal.json';
/** Expo and Durable Objects cannot read a folder, so drizzle-kit lists the migrations in this module too. */
export const BUNDLE = 'migrations.js';

interface Entry {
  idx: number;
  version: string;
  /** Drizzle applies only the entries whose `when` is above that of the last one applied. */
  when: number;
  tag: string;
  breakpoints: boolean;
}

interface Journal {
  version: string;
  dialect: string;
  entries: Entry[];
}

const NO_ID = '00000000-0000-0000-0000-000000000000';
const EMPTY_SNAPSHOTS: Record<Dialect, { version: string; dialect: string; [kind: string]: unknown }> = {
  postgres: { version: '7', dialect: 'postgresql', tables: {}, enums: {}, schemas: {}, sequences: {} },
  mysql: { version: '5', dialect: 'mysql', tables: {} },
  sqlite: { version: '6', dialect: 'sqlite', tables: {}, enums: {} },
};

const isEntry = (entry: unknown): boolean =>
  isRecord(entry) && typeof entry.tag === 'string' && typeof entry.idx === 'number' && typeof entry.when === 'number';

export function readJournal(directory: string): Journal | undefined {
  const path = join(directory, JOURNAL);
  if (getPathKind(path) !== 'file') return undefined;
  const journal = parseJson(readText(path), path);
  if (isRecord(journal) && Array.isArray(journal.entries) && journal.entries.every(isEntry)) {
    return journal as unknown as Journal;
  }
  throw new MigrationError(
    'INVALID_CONFIG',
    `${path} is not a journal of Drizzle's: it needs "entries", each with "idx", "when" and "tag". Restore it.`,
  );
}

/** The migrations that Drizzle runs, in its order. A file that the journal does not list is none of them. */
export function orderByJournal(migrations: Migration[], directory: string): Migration[] {
  const byKey = new Map(migrations.map((migration) => [migration.key, migration]));
  return (readJournal(directory)?.entries ?? []).flatMap(({ tag, idx }) => {
    const migration = byKey.get(`${tag}.sql`);
    if (!migration) return [];
    return /^\d/.test(tag) ? migration : { ...migration, version: String(idx).padStart(4, '0') };
  });
}

export function* findJournalProblems(directory: string): Generator<Problem> {
  const unlisted = new Set(listFileNames(directory));
  let latest: Entry | undefined;
  for (const entry of readJournal(directory)?.entries ?? []) {
    const name = `${entry.tag}.sql`;
    unlisted.delete(name);
    if (getPathKind(join(directory, name)) !== 'file') {
      const message = `The journal lists ${name}, which is missing, so Drizzle fails. Restore that file.`;
      yield { code: 'UP_MISSING', severity: 'error', files: [JOURNAL], message };
    }
    if (latest && entry.when <= latest.when) {
      const message = `Its "when" in the journal is not above that of ${latest.tag}, so Drizzle skips it in silence on a database that has only that one. If no database has applied it, raise its "when" above ${latest.when}.`;
      yield { code: 'OUT_OF_ORDER', severity: 'warning', files: [name], message };
    } else latest = entry;
  }
  for (const name of unlisted) {
    if (!/^\d.*\.sql$/.test(name) || /[._-](?:down|rollback)\.sql$/.test(name)) continue;
    const message = `${JOURNAL} does not list it, so Drizzle never runs it. Create a migration with its SQL, or move it out of the folder.`;
    yield { code: 'NOT_IN_JOURNAL', severity: 'error', files: [name], message };
  }
}

/** Shaped like the random ids of drizzle-kit, but the same input gives the same one. */
function deriveId(...parts: unknown[]): string {
  const { createHash } = loadLibrary<typeof import('node:crypto')>('node:crypto');
  const hex = createHash('sha256').update(parts.join('\n')).digest('hex');
  return hex.replace(/^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, '$1-$2-4$3-8$4-$5');
}

/** Like `drizzle-kit generate --custom`, gives each migration a copy of the last snapshot, linked to that one. */
function copySnapshots(added: readonly AddedMigration[], directory: string, dialect: Dialect): LaidOutFile[] {
  const last = listFileNames(join(directory, 'meta'))
    .sort()
    .findLast((name) => name.endsWith('_snapshot.json'));
  const stored = last && readJson(join(directory, 'meta', last), LIMITS.outputBytes);
  const snapshot = isRecord(stored) ? stored : { id: NO_ID, prevId: '', ...EMPTY_SNAPSHOTS[dialect] };
  let id = snapshot.id;
  return added.flatMap(({ version, path }) => {
    const name = `${version}_snapshot.json`;
    // drizzle-kit goes on from the last name. Had ours an earlier one, two snapshots would claim one parent.
    if (last && name <= last) return [];
    const prevId = id;
    id = deriveId(prevId, path);
    const _meta = { columns: {}, schemas: {}, tables: {} };
    return { path: `meta/${name}`, content: JSON.stringify({ ...snapshot, id, prevId, _meta }, null, 2) };
  });
}

function renderBundle({ entries }: Journal): LaidOutFile {
  const imports = entries.map(({ idx, tag }) => ({ name: `m${String(idx).padStart(4, '0')}`, path: `./${tag}.sql` }));
  return { path: BUNDLE, content: renderWrapper('drizzle-bundle', { imports }), replaces: true };
}

/** The snapshots of new migrations, and the journal with their entries. */
export function addToJournal(added: readonly AddedMigration[], directory: string): LaidOutFile[] {
  const dialect = added[0]?.dialect ?? 'postgres';
  const empty = EMPTY_SNAPSHOTS[dialect];
  const stored = readJournal(directory);
  const unlisted = stored ? undefined : listFileNames(directory).find((name) => /^\d.*\.sql$/.test(name));
  if (unlisted) {
    throw new MigrationError(
      'NOT_IN_JOURNAL',
      `${directory} has migrations, such as ${unlisted}, but no ${JOURNAL}, so Drizzle does not run them. Restore the journal, or pass the --runner that does.`,
    );
  }
  const journal = stored ?? { version: '7', dialect: empty.dialect, entries: [] };
  const { entries } = journal;
  for (const { path, date } of added) {
    entries.push({
      idx: Math.max(-1, ...entries.map(({ idx }) => idx)) + 1,
      version: entries.at(-1)?.version ?? empty.version,
      when: Math.max(date.getTime(), ...entries.map(({ when }) => when + 1)),
      tag: basename(path, '.sql'),
      breakpoints: true,
    });
  }
  // A formatter may have given the journal a final newline or tabs, and the diff should show only the new entries.
  const text = stored ? readText(join(directory, JOURNAL)) : '';
  const content = JSON.stringify(journal, null, /^[ \t]+/m.exec(text)?.[0] ?? 2) + (text.endsWith('\n') ? '\n' : '');
  const hasBundle = getPathKind(join(directory, BUNDLE)) && readText(join(directory, BUNDLE)).includes(JOURNAL);
  return [
    ...copySnapshots(added, directory, dialect),
    ...(hasBundle ? [renderBundle(journal)] : []),
    { path: JOURNAL, content, ...(stored && { replaces: true }) },
  ];
}
