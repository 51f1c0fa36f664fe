// Derives a down for every migration of a folder, and judges it. With --own, the folder's own downs are judged too.
// npx tsx bench/rollback/accuracy.ts FOLDER [--prelude SQL] [--server] [--own] [--out FOLDER]
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import type { Catalog } from '../../src/database/postgres/catalog/catalog.js';
import { readCatalog } from '../../src/database/postgres/catalog/read-catalog.js';
import { openDatabase } from '../../src/database/postgres/embedded/database.js';
import { createThaw } from '../../src/database/postgres/parser/frozen-clock.js';
import { applyAndDeriveDown } from '../../src/database/postgres/down/index.js';
import { findDownDifferences, tryDown } from '../../src/database/postgres/down/try-down.js';
import { readHistory } from './folder.js';
import { judgeDump, startJudge } from './server-check.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    prelude: { type: 'string', default: '' },
    server: { type: 'boolean' },
    own: { type: 'boolean' },
    out: { type: 'string' },
  },
});
const history = readHistory(positionals[0]!);

function save(file: string, text: string): void {
  if (values.out === undefined) return;
  mkdirSync(values.out, { recursive: true });
  writeFileSync(join(values.out, file.replaceAll('/', '_')), text);
}

// One database serves the whole history, where the command opens one for each call.
const database = await openDatabase();
const judge = values.server ? await startJudge() : undefined;
const scripts: string[] = [];
const tally = { ups: 0, exact: 0, ownByVerify: 0, derivedByDump: 0, wronglyExact: 0, ownByDump: 0 };

/** The check that `verify` makes. */
async function restores(down: string, before: Catalog, after: Catalog): Promise<boolean> {
  const outcome = await tryDown(database, down, after);
  const thaw = await createThaw(database, scripts);
  return 'catalog' in outcome && findDownDifferences(outcome.catalog, before, thaw).length === 0;
}

try {
  await database.pg.exec(values.prelude);
  await judge?.apply(values.prelude);
  let catalog = await readCatalog(database);
  for (const { up, down: written } of history) {
    const down = values.own ? written : undefined;
    const { sql, rollback, after } = await applyAndDeriveDown({ database, catalog, scripts }, up);
    const { status, schemaGaps } = rollback;
    scripts.push(up.sql);
    save(up.file, sql);
    tally.ups++;
    if (status === 'exact') tally.exact++;
    else console.log(`${status}: ${up.file}\n  ${schemaGaps.slice(0, 5).join('\n  ')}`);
    if (down && (await restores(down.sql, catalog, after))) tally.ownByVerify++;
    catalog = after;
    if (!judge) continue;

    const before = judge.dump();
    await judge.apply(up.sql);
    const judgeDown = async (text: string): Promise<string> => judgeDump((await judge.runOnCopy([text]))[0]!, before);
    if (down && (await judgeDown(down.sql)) === 'restored') tally.ownByDump++;
    const verdict = await judgeDown(sql);
    if (verdict === 'restored') tally.derivedByDump++;
    else if (status === 'exact') {
      tally.wronglyExact++;
      console.log(`wrongly exact: ${up.file}: ${verdict.split('\n')[0]}`);
      save(`${up.file}.derived.txt`, verdict);
    }
  }
  console.log(tally);
} finally {
  judge?.stop();
  await database.pg.close();
}
