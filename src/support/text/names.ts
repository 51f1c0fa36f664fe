import { MigrationError } from '../errors.js';
import { LINE_BREAK, quoteValue } from './lines.js';

// File systems allow 255 bytes. The rest is for the version, a step's suffix and the extension.
const SLUG_BYTES = 180;

// Names that a generated script uses, which its class must not shadow.
const TAKEN_CLASS_NAMES = new Set(
  `Array Boolean Buffer Date Error Function Handler Map Math Number Object Promise Record Set String Symbol
   IDatabaseMigrationHandler IMigrationInfo IRunnableScript ISqlDb`.split(/\s+/),
);

function splitWords(text: string): string[] {
  const spaced = text
    .normalize('NFC')
    .replace(/\p{Variation_Selector}/gu, '')
    .replace(/(?<=\p{Ll})(?=\p{Lu})|(?<=[\p{Lu}\p{N}])(?=\p{Lu}\p{Ll}{2})/gu, ' ');
  return spaced.toLowerCase().match(/[\p{L}\p{N}][\p{L}\p{N}\p{Mn}\p{Mc}]*/gu) ?? [];
}

/** Snake case that keeps the letters and digits of any script. */
export function slugify(text: string): string {
  return splitWords(text).join('_');
}

export function cutToBytes(text: string, bytes: number): string {
  return text.slice(0, new TextEncoder().encodeInto(text, new Uint8Array(bytes)).read);
}

export function toClassName(slug: string): string {
  const pascal = slug.replace(/(?:^|_)([^_])/gu, (_, initial: string) => initial.toUpperCase());
  const name = pascal.replace(/\P{ID_Continue}/gu, '');
  if (!/^\p{ID_Start}/u.test(name)) return `Migration${name}`;
  return TAKEN_CLASS_NAMES.has(name) ? `${name}Migration` : name;
}

export interface MigrationName {
  /** On one line, so that it cannot leave a comment. */
  description: string;
  slug: string;
}

export function nameMigration(given: unknown): MigrationName {
  const text = typeof given === 'string' ? given.toWellFormed().replaceAll('\0', ' ') : '';
  const lines = text.split(LINE_BREAK).map((line) => line.trim());
  const description = lines.filter(Boolean).join(' ');
  if (/:\/\/[^\s:/]*:[^\s/]+@/.test(description)) {
    const message =
      'The description holds a URL with a password, which would go into the file. Is a flag missing before it?';
    throw new MigrationError('INVALID_DESCRIPTION', message);
  }
  const slug = cutToBytes(slugify(description), SLUG_BYTES).replace(/_$/, '');
  if (slug === '') {
    throw new MigrationError(
      'INVALID_DESCRIPTION',
      `The description ${quoteValue(given)} cannot name a file: it needs at least one letter or digit, as in "add users".`,
    );
  }
  return { description, slug };
}
