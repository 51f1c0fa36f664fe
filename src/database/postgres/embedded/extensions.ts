import { readdir, readFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { listPostgresPackages } from './packages.js';
import type { InstalledFile } from './postgres.js';

const TAR_BLOCK = 512;

/**
 * The files of all extensions that come with PGlite, and of pgvector. Copying them all takes less time than PGlite
 * takes to compile one, and PostgreSQL compiles only those that are used.
 */
export async function readExtensionFiles(): Promise<InstalledFile[]> {
  const folders = listPostgresPackages().map(dirname);
  const bundles = await Promise.all(folders.map(listBundles));
  const archives = await Promise.all(bundles.flat().map(async (path) => promisify(gunzip)(await readFile(path))));
  return archives.flatMap(unpackTar);
}

async function listBundles(folder: string): Promise<string[]> {
  return (await readdir(folder)).filter((name) => name.endsWith('.tar.gz')).map((name) => join(folder, name));
}

/** Each file is a header block, with its name at byte 0 and its size at byte 124, and then its content in blocks. */
function unpackTar(tar: Buffer): InstalledFile[] {
  const files: InstalledFile[] = [];
  for (let header = 0; tar[header];) {
    const path = tar.toString('utf8', header, tar.indexOf(0, header));
    const size = parseInt(tar.toString('ascii', header + 124, header + 136), 8);
    const start = header + TAR_BLOCK;
    if (/^(?:share\/postgresql\/(?:extension|tsearch_data)|lib\/postgresql)\/[^/]+$/.test(path))
      files.push({ path, content: tar.subarray(start, start + size) });
    header = start + Math.ceil(size / TAR_BLOCK) * TAR_BLOCK;
  }
  return files;
}
