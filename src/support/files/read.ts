import { isUtf8 } from 'node:buffer';
import { closeSync, fstatSync, openSync, readSync, statSync } from 'node:fs';
import { asMigrationError, MigrationError, getSystemCode } from '../errors.js';
import { inMebibytes, LIMITS } from './limits.js';
import { parseJson } from '../text/json.js';
import { getLineNumber } from '../text/lines.js';

const CHUNK_BYTES = 64 * 1024;

export function getPathKind(path: string): 'file' | 'folder' | undefined {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    return stats && (stats.isDirectory() ? 'folder' : 'file');
  } catch {
    return undefined;
  }
}

export function tooLarge(name: string, limit: number): MigrationError {
  return new MigrationError('LIMIT_EXCEEDED', `${name} is larger than the limit of ${inMebibytes(limit)}.`);
}

/** Reads until the end or just past `limit`: a pipe or a device does not tell its size. */
export function readBytes(path: string, limit: number): Buffer {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, 'r');
    const expected = Math.min(fstatSync(descriptor).size, limit) + 1;
    const chunks: Buffer[] = [];
    for (let total = 0, size = expected; total <= limit; size = CHUNK_BYTES) {
      const chunk = Buffer.allocUnsafe(size);
      const count = readSync(descriptor, chunk);
      if (count > 0) chunks.push(chunk.subarray(0, count));
      total += count;
      if (count === 0 || (total === expected - 1 && count < size)) break;
    }
    return chunks.length === 1 && chunks[0] ? chunks[0] : Buffer.concat(chunks);
  } catch (error) {
    if (getSystemCode(error) === 'ENOENT') throw new MigrationError('FILE_NOT_FOUND', `${path} does not exist.`);
    throw asMigrationError(error, 'READ_FAILED', `Cannot read ${path}`);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

function detectEncoding([first, second]: Buffer): 'utf-8' | 'utf-16le' | 'utf-16be' {
  // Without a byte order mark, the zero half of a first ASCII character gives UTF-16 away.
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return 'utf-16be';
  return 'utf-8';
}

/** The text of a saved file, the same whatever its byte order mark, UTF encoding and line ends. */
export function decodeText(bytes: Buffer, name: string): string {
  const encoding = detectEncoding(bytes);
  let text: string;
  let isValid: boolean;
  if (encoding === 'utf-8') {
    isValid = isUtf8(bytes);
    text = bytes.toString();
  } else {
    const units = Buffer.from(bytes.subarray(0, bytes.length & ~1));
    text = (encoding === 'utf-16be' ? units.swap16() : units).toString('utf16le');
    isValid = bytes.length % 2 === 0 && text.isWellFormed();
  }
  if (!isValid || text.includes('\0')) {
    const offset = text.toWellFormed().replaceAll('\0', '\uFFFD').indexOf('\uFFFD');
    throw new MigrationError(
      'INVALID_ENCODING',
      `${name} is not valid ${encoding.toUpperCase()} text (line ${getLineNumber(text, offset === -1 ? text.length : offset)}). Save it as UTF-8.`,
    );
  }
  return text
    .slice(text.startsWith('\uFEFF') ? 1 : 0)
    .split(/\r?\r\n/)
    .join('\n');
}

export function readText(path: string, limit: number = LIMITS.documentBytes): string {
  const bytes = readBytes(path, limit);
  if (bytes.length > limit) throw tooLarge(path, limit);
  return decodeText(bytes, path);
}

export function readJson(path: string, limit?: number): unknown {
  return parseJson(readText(path, limit), path);
}
