import { mkdirSync, readFileSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { asMigrationError, MigrationError, getSystemCode } from '../errors.js';
import { removeEmptyFolders, removeFile } from './remove.js';

// A file, because Prisma takes any folder for a migration. It names its process, so that a killed run costs the next
// one no wait; lock libraries use a folder and can only wait for it to grow old.
const LOCK_NAME = '.plop-migration.lock';
const HEARTBEAT_MS = 1000;
const STALE_AFTER_MS = { livingProcess: 30_000, unknownProcess: 5000 };
const MAX_WAIT_MS = 120_000;

interface Holder {
  signature: string;
  ageMs: number;
}

function readHolder(path: string): Holder | undefined {
  try {
    return { ageMs: Math.abs(Date.now() - statSync(path).mtimeMs), signature: readFileSync(path, 'utf8') };
  } catch (error) {
    if (getSystemCode(error) === 'ENOENT') return undefined;
    throw error;
  }
}

function isAbandoned({ signature, ageMs }: Holder): boolean {
  const [host, pid] = signature.split('\n');
  if (host !== hostname() || !(Number(pid) > 0)) return ageMs > STALE_AFTER_MS.unknownProcess;
  try {
    process.kill(Number(pid), 0);
  } catch (error) {
    if (getSystemCode(error) === 'ESRCH') return true;
  }
  return ageMs > STALE_AFTER_MS.livingProcess;
}

/** Takes the lock, or returns who has it. */
function tryLock(path: string, signature: string): Holder | undefined {
  try {
    writeFileSync(path, signature, { flag: 'wx' });
    return undefined;
  } catch (error) {
    if (getSystemCode(error) === 'ENOSPC') removeFile(path);
    if (getSystemCode(error) !== 'EEXIST') throw error;
  }
  const holder = readHolder(path) ?? { signature: '', ageMs: 0 };
  // Under a lock of its own, or a second waiter would remove the lock that the first has just taken.
  if (isAbandoned(holder) && !tryLock(`${path}-takeover`, signature)) {
    const current = readHolder(path);
    if (current && isAbandoned(current)) removeFile(path);
    removeFile(`${path}-takeover`);
  }
  return holder;
}

/** Waits for the lock. Returns the topmost folder that had to be made. */
async function acquire(folder: string, path: string, signature: string): Promise<string | undefined> {
  let created: string | undefined;
  let waiting = { for: '', since: Date.now() };
  for (let vanished = 0; ;) {
    try {
      created = mkdirSync(folder, { recursive: true }) ?? created;
      const holder = tryLock(path, signature);
      if (!holder) return created;
      if (holder.signature !== waiting.for) waiting = { for: holder.signature, since: Date.now() };
    } catch (error) {
      // A parallel run that failed has removed the folder that it made.
      if (getSystemCode(error) !== 'ENOENT' || ++vanished > 20) {
        throw asMigrationError(error, 'WRITE_FAILED', `Cannot write to ${folder}`);
      }
    }
    if (Date.now() - waiting.since > MAX_WAIT_MS) {
      throw new MigrationError(
        'FOLDER_LOCKED',
        `Another run has held ${path} for two minutes. Let it end, or stop it.`,
      );
    }
    await new Promise((resume) => setTimeout(resume, 5 + Math.random() * 25));
  }
}

/** Runs `work` while no other run changes `folder`. Call `confirm` right before writing: it throws if the lock was lost. */
export async function withFolderLock<Result>(
  folder: string,
  work: (confirm: () => void) => Promise<Result> | Result,
): Promise<Result> {
  const path = join(folder, LOCK_NAME);
  const signature = [hostname(), process.pid, Math.random()].join('\n');
  const isHeld = (): boolean => readHolder(path)?.signature === signature;
  const created = await acquire(folder, path, signature);
  const heartbeat = setInterval(() => {
    try {
      utimesSync(path, new Date(), new Date());
    } catch {
      // The lock is gone, which `confirm` reports.
    }
  }, HEARTBEAT_MS).unref();
  let succeeded = false;
  try {
    const result = await work(() => {
      if (!isHeld()) throw new MigrationError('FOLDER_LOCKED', `This run lost its lock on ${folder}. Run it again.`);
    });
    succeeded = true;
    return result;
  } finally {
    clearInterval(heartbeat);
    if (isHeld()) removeFile(path);
    if (created && !succeeded) removeEmptyFolders(folder, created);
  }
}
