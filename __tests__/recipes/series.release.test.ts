import { rmSync } from 'node:fs';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { hasPostgres, startPostgres } from '../support/postgres.js';
import { pair, project } from '../support/project.js';
import { describeWith } from '../support/requires.js';
import { listSchemaLines, postgresDatabase } from './harness.js';
import { createChooser, inventChanges, inventSchema, numbers } from './random-series.js';

// Each change starts an embedded database, so the suite makes few. RECIPE_SERIES=20 makes more.
const SERIES = Number(process.env.RECIPE_SERIES ?? 1);
const CHANGES = 6;
const FORETELL_FAILURE = ['NOT_NULL_WITHOUT_DEFAULT', 'UNIQUE_WITH_DEFAULT'];

describeWith('PostgreSQL', hasPostgres, 'random series of recipes', () => {
  let server;
  beforeAll(async () => void (server = await startPostgres()));
  afterAll(() => server.stop());

  /** Writes the recipe into the project's history, and says whether it was applied. What was not is taken out again. */
  async function checkChange(app, db, id, variables, description): Promise<boolean> {
    app.write({ 'values.json': variables });
    const { json } = await app.cli(['create', description, '--template', id, '--vars', 'values.json', '--json']);
    if (json.error) {
      expect(json.error.code).toBe('UNSUPPORTED_CHANGE');
      return false;
    }
    const codes = json.warnings.map(({ code }) => code);
    if (json.trial.status !== 'passed' || codes.some((code) => FORETELL_FAILURE.includes(code))) {
      expect(json.trial.status).not.toBe('skipped');
      for (const { path } of json.files) rmSync(path);
      return false;
    }
    const listSql = (ending) => json.files.filter(({ path }) => path.endsWith(ending)).map(({ content }) => content);
    const before = await listSchemaLines(db);
    for (const sql of [...listSql('.up.sql'), ...listSql('.down.sql').reverse()]) await db.run(sql);
    if (!codes.includes('SCHEMA_GAP')) expect(await listSchemaLines(db)).toEqual(before);
    for (const sql of listSql('.up.sql')) await db.run(sql);
    return true;
  }

  test(
    'a migration whose trial passed applies and rolls back on a server with rows, but for what a warning foretold',
    async () => {
      let applied = 0;
      const property = fc.asyncProperty(numbers, async (choices) => {
        const choose = createChooser(choices);
        const { schema, rows } = inventSchema(choose);
        const app = project(pair('V202001010000_start', schema));
        const db = await postgresDatabase(server);
        try {
          await db.run(schema + rows);
          for (let count = 0; count < CHANGES; count++) {
            for (const [id, variables] of await inventChanges(choose, db, count)) {
              if (!(await checkChange(app, db, id, variables, `change ${applied}`))) break;
              applied++;
            }
          }
        } finally {
          await db.close();
        }
      });
      await fc.assert(property, { seed: 14, numRuns: SERIES, endOnFailure: true });
      expect(applied).toBeGreaterThanOrEqual((SERIES * CHANGES) / 2);
    },
    SERIES * 180_000,
  );
});
