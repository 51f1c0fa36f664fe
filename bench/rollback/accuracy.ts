// Derives a down for every migration of a folder, and judges it. With --own, the folder's own downs are judged too.
// npx tsx bench/rollback/accuracy.ts FOLDER [--prelude SQL] [--server] [--own] [--out FOLDER]
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { deriveDown } from '../../src/changes/derive-down.js';
import { prove } from '../../src/changes/prove.js';
import { advance, asOneQuery, openEmptySchema } from './scratch.js';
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

const schema = await openEmptySchema();
const judge = values.server ? await startJudge() : undefined;
const tally = { ups: 0, exact: 0, ownByVerify: 0, derivedByDump: 0, wronglyExact: 0, ownByDump: 0, lostRows: 0 };

try {
  await advance(schema, { file: 'prelude', sql: values.prelude });
  await judge?.apply(values.prelude);
  for (const { up, down: written } of history) {
    const down = values.own ? written : undefined;
    const { sql, rollback } = await deriveDown(schema, up);
    const { status, schemaGaps } = rollback;
    save(up.file, sql);
    tally.ups++;
    if (status === 'exact') tally.exact++;
    else console.log(`${status}: ${up.file}\n  ${schemaGaps.slice(0, 5).join('\n  ')}`);
    const [proof] = (await prove(schema, [{ up: asOneQuery(up), down: down && asOneQuery(down) }])).proofs;
    if (proof!.rows?.lostByUp.length) tally.lostRows++;
    if (proof!.failure) throw new Error(`${up.file}: ${proof!.failure.message}`);
    if (proof!.down && !proof!.down.failure && proof!.down.differences.length === 0) tally.ownByVerify++;
    schema.catalog = await schema.database.readCatalog(schema.catalog);
    schema.scripts.push(up.sql);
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
  const tables = (await schema.database.describe()).tables.map(({ name }) => `"${name}"`);
  const unfilled = await schema.database.withRows?.(tables.join(' '), async (sample) => sample.unfilled);
  console.log({ ...tally, tables: tables.length, unfilled });
} finally {
  judge?.stop();
  await schema.database.close();
}
