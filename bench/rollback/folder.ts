import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { SqlFile } from '../../src/database/adapter.js';

interface HistoryEntry {
  up: SqlFile;
  down?: SqlFile;
}

/** Reads `NAME.up.sql` and `NAME.down.sql`, or `NAME/up.sql` and `NAME/down.sql`, in the order of their names. */
export function readHistory(folder: string): HistoryEntry[] {
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' });
  const read = (name: string): SqlFile => ({ file: name, sql: readFileSync(join(folder, name), 'utf8') });
  const collator = new Intl.Collator('en', { numeric: true });
  // Diesel's versions may hold dashes, and a counter after the time.
  const version = (name: string): string => name.replaceAll('-', '').replace(/^\d{14}/, '$&_');
  return names
    .filter((name) => name.endsWith('up.sql'))
    .sort((a, b) => collator.compare(version(a), version(b)))
    .map((name) => {
      const down = `${name.slice(0, -'up.sql'.length)}down.sql`;
      return { up: read(name), down: names.includes(down) ? read(down) : undefined };
    });
}
