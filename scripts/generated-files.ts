// Writes src/generated/: modules, and one data file of values that a run reads only when it needs them.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Extent } from '../src/files/stored.js';

const folder = join(import.meta.dirname, '..', 'src', 'generated');
const stored: Buffer[] = [];
let storedBytes = 0;

export const literal = (value: unknown): string => JSON.stringify(value);

export function emit(name: string, ...lines: string[]): void {
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, name), [...lines, '// Made by scripts/generate.ts.', ''].join('\n'));
}

/** Opens a module that reads from the data file. */
export const STORE = [
  "import { join } from 'node:path';",
  "import { type Extent, readStored } from '../files/stored.js';",
  "const STORE = join(import.meta.dirname, 'built-ins.data');",
].join('\n');

/** Adds a value to the data file, and returns its extent there. */
export function store(value: unknown): Extent {
  const bytes = Buffer.from(`${literal(value)}\n`);
  stored.push(bytes);
  return [(storedBytes += bytes.length) - bytes.length, bytes.length];
}

export function emitStore(): void {
  writeFileSync(join(folder, 'built-ins.data'), Buffer.concat(stored));
}
