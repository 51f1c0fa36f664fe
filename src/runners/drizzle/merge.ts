// Puts a branch's migrations after those of its base, in the journal and in the snapshots.
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { MigrationError } from '../../support/errors.js';
import { getPathKind, readBytes } from '../../support/files/read.js';
import { isRecord } from '../../support/text/json.js';
import type { FolderState, Merged, Migration, Relinked } from '../runner.js';
import {
  type Entry,
  getSnapshotPath,
  JOURNAL,
  listSnapshots,
  parseJournal,
  placeTail,
  type Snapshot,
} from './journal.js';

/** A branch's migrations as drizzle-kit wrote them, with the snapshot that the first builds on. */
interface Branch {
  parent?: Snapshot;
  links: { migration: Migration; entry: Entry; snapshot: Snapshot }[];
}

const refuse = (why: string): MigrationError => new MigrationError('CANNOT_RESTAMP', why);
const GENERATE_AGAIN = `Delete this branch's SQL files, take the base's meta folder, and run "drizzle-kit generate" again.`;

/** Nothing for a file that is missing, or has conflict markers. */
function readObject(state: FolderState, path: string | undefined): Snapshot | undefined {
  try {
    return path === undefined ? undefined : (JSON.parse(state.read(path) ?? '') as Snapshot);
  } catch {
    return undefined;
  }
}

const listSnapshotsOf = (state: FolderState): string[] =>
  state
    .list()
    .filter((path) => /^meta\/.+_snapshot\.json$/.test(path))
    .sort();

/** Nothing unless the state has an entry for each migration, and a line of snapshots that are not the base's. */
function readBranch(state: FolderState, own: readonly Migration[], tip: FolderState): Branch | undefined {
  const entries = (readObject(state, JOURNAL)?.entries ?? []) as Entry[];
  const links: Branch['links'] = [];
  for (const entry of entries) {
    const migration = own.find(({ key }) => key === `${entry.tag}.sql`);
    if (!migration) continue;
    const path = getSnapshotPath(entry.tag);
    const snapshot = readObject(state, path);
    const isLinked = links.length === 0 || snapshot?.prevId === links.at(-1)!.snapshot.id;
    if (!snapshot || !isLinked || snapshot.id === readObject(tip, path)?.id) return undefined;
    links.push({ migration, entry, snapshot });
  }
  if (links.length < own.length) return undefined;
  const { prevId } = links[0]!.snapshot;
  if (/^[0-]*$/.test(String(prevId))) return { links };
  for (const path of listSnapshotsOf(tip).toReversed()) {
    const parent = readObject(tip, path);
    if (parent?.id === prevId) return { parent, links };
  }
  return undefined;
}

/** What both sides have made of `parent`. `path` names the place in an error. */
function mergeValues(parent: unknown, ours: unknown, theirs: unknown, path: string[]): unknown {
  if (isDeepStrictEqual(parent, ours)) return theirs;
  if (isDeepStrictEqual(parent, theirs)) return ours;
  // Both migrations would create it, or drop it.
  const isTwice = ours === undefined || (parent === undefined && isRecord(ours) && 'name' in ours);
  if (!isTwice && isRecord(ours) && isRecord(theirs)) {
    const keys = [...new Set([...Object.keys(theirs), ...Object.keys(ours)])];
    const old = isRecord(parent) ? parent : {};
    return Object.fromEntries(keys.map((key) => [key, mergeValues(old[key], ours[key], theirs[key], [...path, key])]));
  }
  if (!isTwice && isDeepStrictEqual(ours, theirs)) return ours;
  throw refuse(`Both branches change ${path.join(' > ')} in Drizzle's snapshot. ${GENERATE_AGAIN}`);
}

function mergeSnapshot(parent: Snapshot | undefined, ours: Snapshot, theirs: Snapshot | undefined): Snapshot {
  const own = { id: ours.id, prevId: ours.prevId, _meta: ours._meta };
  return theirs ? (mergeValues({ ...parent, ...own }, ours, { ...theirs, ...own }, []) as Snapshot) : ours;
}

/** All of the branch's migrations move, since each snapshot builds on the one before. */
export function relinkJournal({ directory, migrations, base, nextVersion }: Merged): Relinked {
  if (!base) throw refuse("Drizzle's snapshots are merged from git. Name the base branch with --base <git ref>.");
  const { tip } = base;
  const here: FolderState = {
    list: () => listSnapshots(directory),
    read: (path) => getPathKind(join(directory, path)) && readBytes(join(directory, path), Infinity).toString(),
  };
  const text = tip.read(JOURNAL);
  const states = [here, ...base.listOwnStates()];
  // A SQL file that no journal has ever listed is no migration.
  const journals = states.map((state) => state.read(JOURNAL) ?? '').join();
  const isListed = ({ key }: Migration, list: string): boolean => list.includes(JSON.stringify(key.slice(0, -4)));
  const own = migrations.filter((one) => one.up && isListed(one, journals) && !isListed(one, text ?? ''));
  if (text === undefined || own.length === 0) return { versions: new Map(), rewrites: new Map() };

  const journal = parseJournal(text, `${JOURNAL} of ${base.ref}`);
  const lacking = journal.entries.find(({ tag }) => here.read(`${tag}.sql`) === undefined);
  if (lacking) throw refuse(`${base.ref} has ${lacking.tag}.sql, which this branch lacks. Merge it first.`);
  let branch: Branch | undefined;
  for (const state of states) branch ??= readBranch(state, own, tip);
  if (!branch)
    throw refuse(`No commit has the snapshots of ${own.map(({ key }) => key).join(', ')}. ${GENERATE_AGAIN}`);

  const last = readObject(tip, listSnapshotsOf(tip).at(-1));
  const versions = new Map<Migration, string>();
  let newest = journal.entries.at(-1)?.tag.split('_')[0];
  const tail = branch.links.map(({ migration, entry, snapshot }) => {
    if (!/^\d+_/.test(migration.key)) throw refuse(`${migration.key} has no number to move it by. ${GENERATE_AGAIN}`);
    if (newest !== undefined && migration.version <= newest) versions.set(migration, nextVersion(newest));
    newest = versions.get(migration) ?? migration.version;
    const path = migration.key.replace(migration.version, newest);
    return { path, entry, snapshot: mergeSnapshot(branch.parent, snapshot, last) };
  });
  const rewrites = placeTail(journal, last, tail, directory);
  for (const [path, content] of rewrites) {
    // The name that a snapshot leaves may be that of one of the base's.
    if (content === undefined) rewrites.set(path, tip.read(path));
    // A file that differs only in its layout stays as it is.
    else if (path.endsWith('.json') && isDeepStrictEqual(readObject(here, path), JSON.parse(content)))
      rewrites.delete(path);
  }
  return { versions, rewrites };
}
