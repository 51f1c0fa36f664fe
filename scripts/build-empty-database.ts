// Puts an empty PostgreSQL into dist/, which spares the first run on a machine the seconds that initdb takes.
import { chmodSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { Cache } from '../src/support/cache.js';
import { openDatabase } from '../src/database/postgres/embedded/database.js';
import { allowV8Flags } from '../src/database/v8-flags.js';
import { MigrationError } from '../src/support/errors.js';

const folder = join(import.meta.dirname, '..', 'dist', 'empty-database');

allowV8Flags();
try {
  const { pg } = await openDatabase({ cache: new Cache(folder) });
  await pg.close();
  // A cache is private to its user, and this one is for all.
  chmodSync(folder, 0o755);
  for (const name of readdirSync(folder)) chmodSync(join(folder, name), 0o644);
} catch (error) {
  // The package works without it, and can be built without its optional dependencies.
  if (!(error instanceof MigrationError && error.code === 'MISSING_DEPENDENCY')) throw error;
}
