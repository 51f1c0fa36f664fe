import { closeSync, openSync, readSync } from 'node:fs';

/** Where the build has put one JSON value in a file of many: its offset and its size, in bytes. */
export type Extent = readonly [number, number];

/** Reads one such value. A run needs a few of the built-in templates, and loading all would double its start-up. */
export function readStored<Value>(path: string, [offset, size]: Extent): Value {
  const bytes = Buffer.allocUnsafe(size);
  const descriptor = openSync(path, 'r');
  try {
    readSync(descriptor, bytes, 0, size, offset);
  } finally {
    closeSync(descriptor);
  }
  return JSON.parse(bytes.toString()) as Value;
}
