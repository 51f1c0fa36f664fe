import { basename, join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { Dialect } from '../../sql/dialect.js';
import { MigrationError } from '../../support/errors.js';
import { LIMITS } from '../../support/files/limits.js';
import { getPathKind, readJson, readText } from '../../support/files/read.js';
import type { Problem } from '../../support/findings.js';
import { loadLibrary } from '../../support/load-library.js';
import { isRecord, parseJson } from '../../support/text/json.js';
import { listFileNames } from '../folders.js';
import type { AddedMigration, LaidOutFile, Migration, PlacedMigration, Rewrites } from '../runner.js';
import { renderWrapper } from '../wrapping/sql-files.js';

export const JOURNAL = 'meta/_journal.json';
/** Expo and Durable Objects cannot read a folder, so drizzle-kit lists the migrations in this module too. */
export const BUNDLE = 'migrations.js';

export interface Entry {
  idx: number;
  version: string;
  /** Drizzle applies only the entries whose `when` is above that of the last one applied. */
  when: number;
  tag: string;
  breakpoints: boolean;
}

export interface Journal {
  version: string;
  dialect: string;
  entries: Entry[];
}

/** drizzle-kit's picture of the models after a migration. */
export type Snapshot = Record<string, unknown>;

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
  return getPathKind(path) === 'file' ? parseJournal(readText(path), path) : undefined;
}

export function parseJournal(text: string, path: string): Journal {
  if (/^<{7} /m.test(text)) {
    const message = `${path} has a merge conflict. Resolve it with: plop-migration restamp --base <git ref>`;
    throw new MigrationError('INVALID_JSON', message);
  }
  const journal = parseJson(text, path);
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
      const message = `Its "when" in the journal is not above that of ${latest.tag}, so Drizzle skips it in silence on a database that has only that one. If no database has applied it, raise its "when" above ${latest.when}, as "plop-migration restamp --base <git ref>" does.`;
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

export const getSnapshotPath = (tag: string): string => `meta/${tag.split('_')[0]}_snapshot.json`;

/** In the order of drizzle-kit, which goes on from the last. */
export function listSnapshots(directory: string): string[] {
  const names = listFileNames(join(directory, 'meta')).filter((name) => name.endsWith('_snapshot.json'));
  return names.sort().map((name) => `meta/${name}`);
}

export function readSnapshot(directory: string, path: string | undefined): Snapshot | undefined {
  const stored = path && readJson(join(directory, path), LIMITS.outputBytes);
  return isRecord(stored) ? stored : undefined;
}

/** Links each snapshot to the one before. Like `drizzle-kit generate --custom`, it copies that for a migration with none. */
function linkSnapshots(parent: Snapshot, tail: readonly { path: string; snapshot?: Snapshot }[]): LaidOutFile[] {
  let last = parent;
  return tail.map(({ path, snapshot }) => {
    const _meta = snapshot?._meta ?? { columns: {}, schemas: {}, tables: {} };
    last = { ...(snapshot ?? last), id: snapshot?.id ?? deriveId(last.id, path), prevId: last.id, _meta };
    return { path: getSnapshotPath(path), content: JSON.stringify(last, null, 2) };
  });
}

function renderBundle({ entries }: Journal): LaidOutFile {
  const imports = entries.map(({ idx, tag }) => ({ name: `m${String(idx).padStart(4, '0')}`, path: `./${tag}.sql` }));
  return { path: BUNDLE, content: renderWrapper('drizzle-bundle', { imports }), replaces: true };
}

/** The snapshots of new migrations, and the journal with their entries. */
export function addToJournal(added: readonly AddedMigration[], directory: string, snapshot?: Snapshot): LaidOutFile[] {
  if (!added[0]) return mendSnapshot(directory, snapshot!);
  const { dialect } = added[0];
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
  for (const { path, date } of added) appendEntry(journal, path, { when: date.getTime() }, empty.version);
  const last = listSnapshots(directory).at(-1);
  const parent = readSnapshot(directory, last) ?? { id: NO_ID, prevId: '', ...empty };
  // Had ours an earlier name than the last, two snapshots would claim one parent.
  const later = added
    .filter(({ path }) => !last || getSnapshotPath(path) > last)
    .map(({ path }) => ({ path, snapshot: path === added.at(-1)!.path ? snapshot : undefined }));
  return [...linkSnapshots(parent, later), ...formatJournal(journal, directory)];
}

/** The last snapshot with the content of that of the models, unless it has that already. */
function mendSnapshot(directory: string, snapshot: Snapshot): LaidOutFile[] {
  const path = listSnapshots(directory).at(-1);
  const last = readSnapshot(directory, path);
  const content = JSON.stringify({ ...snapshot, id: last?.id, prevId: last?.prevId, _meta: last?._meta }, null, 2);
  return last && !isDeepStrictEqual(last, JSON.parse(content)) ? [{ path: path!, content, replaces: true }] : [];
}

function appendEntry({ entries }: Journal, path: string, given: Partial<Entry>, version?: string): void {
  entries.push({
    idx: Math.max(-1, ...entries.map(({ idx }) => idx)) + 1,
    version: given.version ?? entries.at(-1)?.version ?? version!,
    when: Math.max(given.when ?? 0, ...entries.map(({ when }) => when + 1)),
    tag: basename(path, '.sql'),
    breakpoints: given.breakpoints ?? true,
  });
}

function formatJournal(journal: Journal, directory: string): LaidOutFile[] {
  const read = (name: string): string => (getPathKind(join(directory, name)) ? readText(join(directory, name)) : '');
  // A formatter may have given the journal a final newline or tabs, and the diff should show only the new entries.
  const text = read(JOURNAL);
  const content = JSON.stringify(journal, null, /^[ \t]+/m.exec(text)?.[0] ?? 2) + (text.endsWith('\n') ? '\n' : '');
  return [
    ...(read(BUNDLE).includes(JOURNAL) ? [renderBundle(journal)] : []),
    { path: JOURNAL, content, ...(text && { replaces: true }) },
  ];
}

/** The journal with `tail` after its entries, and their snapshots after `parent`. */
export function placeTail(
  journal: Journal,
  parent: Snapshot | undefined,
  tail: readonly { path: string; entry?: Entry; snapshot?: Snapshot }[],
  directory: string,
): Rewrites {
  for (const { path, entry } of tail) appendEntry(journal, path, entry ?? {});
  const hasSnapshots = parent ?? tail[0]?.snapshot;
  const files = [
    ...(hasSnapshots ? linkSnapshots(parent ?? { id: NO_ID }, tail) : []),
    ...formatJournal(journal, directory),
  ];
  const old = tail.flatMap(({ entry }) => (entry ? [[getSnapshotPath(entry.tag), undefined] as const] : []));
  return new Map([...old, ...files.map(({ path, content }) => [path, content] as const)]);
}

export function relistJournal(placed: readonly PlacedMigration[], directory: string): Rewrites {
  const journal = readJournal(directory)!;
  const tail = placed.map(({ path, was }) => {
    const entry = journal.entries.find(({ tag }) => `${tag}.sql` === was?.key);
    return { path, entry, snapshot: readSnapshot(directory, entry && getSnapshotPath(entry.tag)) };
  });
  const first = tail[0]!.entry!;
  const parent = listSnapshots(directory).findLast((path) => path < getSnapshotPath(first.tag));
  const entries = journal.entries.slice(0, journal.entries.indexOf(first));
  return placeTail({ ...journal, entries }, readSnapshot(directory, parent), tail, directory);
}
