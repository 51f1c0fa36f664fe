import { createHash, randomUUID } from 'node:crypto';
import { mkdir, readdir, readFile, rename, rm, stat, utimes, writeFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { isAbsolute, join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { gunzip, gzip } from 'node:zlib';

const MAX_BYTES = 256 * 1024 * 1024;
// Only files that we named are ever removed. A killed run leaves a draft, which goes the way of an unused entry.
const OWN_FILE = /^[0-9a-f]{64}\.gz(?:\.[0-9a-f-]{36})?$/;

/** The folder in which this system's programs keep their caches for the user, unless the user names another. */
export function findCacheDirectory(env: Readonly<NodeJS.ProcessEnv>, platform = process.platform): string {
  if (env.PLOP_MIGRATION_CACHE) return resolve(env.PLOP_MIGRATION_CACHE);
  const named = platform === 'win32' ? env.LOCALAPPDATA : env.XDG_CACHE_HOME;
  const usual = platform === 'darwin' ? join('Library', 'Caches') : '.cache';
  return join(named && isAbsolute(named) ? named : join(homedir(), usual), 'plop-migration');
}

export function hashTexts(texts: readonly string[]): string {
  const hash = createHash('sha256');
  for (const text of texts) hash.update(`${text.length}:${text}`);
  return hash.digest('hex');
}

/**
 * Bytes under a key that `hashTexts` made from all that decides them, so an entry is never out of date. No method
 * fails: without the cache a run is slower, and no more than that.
 */
export class Cache {
  constructor(
    private readonly directory: string,
    private readonly maxBytes = MAX_BYTES,
  ) {}

  /** Marks the entry as used, so that it is dropped last. */
  async read(key: string): Promise<Buffer | undefined> {
    const bytes = await this.peek(key);
    if (bytes) await Promise.allSettled([utimes(join(this.directory, `${key}.gz`), new Date(), new Date())]);
    return bytes;
  }

  /** Changes nothing. Gives nothing when the entry is absent or damaged, which gzip's checksum tells. */
  async peek(key: string): Promise<Buffer | undefined> {
    try {
      const bytes = await promisify(gunzip)(await readFile(join(this.directory, `${key}.gz`)), { chunkSize: 2 ** 22 });
      return bytes.length > 0 ? bytes : undefined;
    } catch {
      return undefined;
    }
  }

  /** Another run sees the whole entry or none of it. */
  async write(key: string, content: Uint8Array | string): Promise<void> {
    const path = join(this.directory, `${key}.gz`);
    const draft = `${path}.${randomUUID()}`;
    try {
      await mkdir(this.directory, { recursive: true, mode: 0o700 });
      await writeFile(draft, await promisify(gzip)(content, { level: 1, chunkSize: 2 ** 20 }), { mode: 0o600 });
      await rename(draft, path);
      await this.dropLeastUsed();
    } catch {
      await Promise.allSettled([rm(draft, { force: true })]);
    }
  }

  private async dropLeastUsed(): Promise<void> {
    const names = (await readdir(this.directory)).filter((name) => OWN_FILE.test(name));
    const paths = names.map((name) => join(this.directory, name));
    const files = await Promise.all(paths.map(async (path) => ({ path, stats: await stat(path) })));
    let total = 0;
    for (const { path, stats } of files.sort((a, b) => b.stats.mtimeMs - a.stats.mtimeMs)) {
      total += stats.size;
      if (total > this.maxBytes) await rm(path, { force: true });
    }
  }
}
