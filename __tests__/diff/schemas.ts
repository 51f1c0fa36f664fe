import { openScratch } from '../support/scratch.js';
import { afterAll, beforeAll } from '@jest/globals';
import { readCatalog } from '../../src/database/postgres/catalog/read-catalog.js';
import { withRollback } from '../../src/database/postgres/embedded/database.js';
import { runScript } from '../../src/database/postgres/plan/take-steps.js';
import type { OpenSchema } from '../../src/schema/project-schema.js';

export interface Pair {
  before: string;
  wanted: string;
  /** Runs first on both sides, as a prelude does. */
  prelude?: string;
  /** The sides that count as read from a dump. */
  dumps?: ('before' | 'wanted')[];
}

/** Opening PostgreSQL takes a second, so the tests of a file share two databases, and roll back what they build. */
export function shareDatabases() {
  const empty: OpenSchema[] = [];
  beforeAll(async () => {
    while (empty.length < 2) {
      const database = await openScratch();
      empty.push({ database, catalog: await readCatalog(database) } as OpenSchema);
    }
  });
  afterAll(() => Promise.all(empty.map(({ database }) => database.pg.close())));

  async function build(schema: OpenSchema, side: 'before' | 'wanted', pair: Pair): Promise<OpenSchema> {
    const { database } = schema;
    if (pair.prelude) await database.pg.exec(pair.prelude);
    const provided = pair.prelude ? await readCatalog(database, schema.catalog) : schema.catalog;
    // In a savepoint, PostgreSQL treats a new enum as it would treat one that was committed.
    await runScript(database, `SAVEPOINT build; ${pair[side]}`);
    return {
      ...schema,
      catalog: await readCatalog(database, provided),
      scripts: [pair[side]],
      providedKeys: new Set([...provided.byKey.keys()].filter((key) => !schema.catalog.byKey.has(key))),
      isDump: pair.dumps?.includes(side) ?? false,
    };
  }

  return <Result>(pair: Pair, work: (current: OpenSchema, wanted: OpenSchema) => Promise<Result>) =>
    withRollback(empty[0]!.database, () =>
      withRollback(empty[1]!.database, async () =>
        work(await build(empty[0]!, 'before', pair), await build(empty[1]!, 'wanted', pair)),
      ),
    );
}
