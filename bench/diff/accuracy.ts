// For each migration of a folder, plans the way from the history before it to the dump after it, and judges the up and
// the down on a real server by pg_dump.
// npx tsx bench/diff/accuracy.ts FOLDER [--prelude SQL] [--every N] [--from N] [--only REGEX] [--drift] [--out FOLDER]
import type { LoadedSchema } from '../../src/database/adapter.js';
import type { PostgresScratch } from '../../src/database/postgres/scratch.js';
import { advance, openEmptySchema } from '../rollback/scratch.js';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { planDiff, planMigration } from '../../src/changes/diff.js';
import { getErrorMessage } from '../../src/support/errors.js';
import { readHistory } from '../rollback/folder.js';
import { judgeDump, startJudge } from '../rollback/server-check.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    prelude: { type: 'string', default: '' },
    every: { type: 'string', default: '1' },
    from: { type: 'string', default: '0' },
    only: { type: 'string', default: '' },
    drift: { type: 'boolean' },
    out: { type: 'string' },
  },
});

function save(file: string, text: string): void {
  if (values.out === undefined) return;
  mkdirSync(values.out, { recursive: true });
  writeFileSync(join(values.out, file.replaceAll('/', '_')), text);
}

const [history, empty, judge] = [await openEmptySchema(), await openEmptySchema(true), await startJudge()];
const tally = { steps: 0, reachedAndReturned: 0, refused: 0, namedGap: 0, wrong: 0, falseDrift: 0 };

/** `before` and `after` are the server's dumps. The server is still at `before`. */
async function judgeStep(
  file: string,
  wanted: LoadedSchema,
  before: string,
  after: string,
): Promise<keyof typeof tally> {
  let migration;
  try {
    migration = await planMigration(history, wanted, { allowDataLoss: true });
  } catch (error) {
    console.log(`refused: ${file}: ${getErrorMessage(error).slice(0, 900)}`);
    return 'refused';
  }
  const { up = '', down = '', rollback } = migration ?? {};
  save(file, `${up}\n\n-- down\n${down}\n`);
  const [reached, returned] = await judge.runOnCopy([up, down]);
  const verdicts = [judgeDump(reached!, after), judgeDump(returned ?? reached!, before)];
  if (verdicts.every((verdict) => verdict === 'restored')) return 'reachedAndReturned';
  const outcome = verdicts[0] === 'restored' && rollback?.status === 'partial' ? 'namedGap' : 'wrong';
  console.log(`${outcome}: ${file}: ${verdicts.map((verdict) => verdict.split('\n')[0]).join(' / ')}`);
  save(`${file}.txt`, verdicts.join('\n\n-- down\n'));
  return outcome;
}

try {
  await judge.apply(values.prelude);
  await advance(history, { file: 'prelude', sql: values.prelude });
  for (const [index, { up }] of readHistory(positionals[0]!).entries()) {
    const isSampled = index % Number(values.every) === Number(values.from) && new RegExp(values.only).test(up.file);
    if (!isSampled) await advance(history, up);
    else {
      tally.steps++;
      const [after] = await judge.runOnCopy([up.sql]);
      await empty.database.withUndo(async (database) => {
        const failure = await database.load([{ file: 'dump', sql: after! }]);
        if (failure) throw new Error(`The dump after ${up.file} does not load: ${failure.message}`);
        const wanted = { ...empty, database, catalog: await database.readCatalog(empty.catalog), scripts: [after!] };
        tally[await judgeStep(up.file, wanted, judge.dump(), after!)]++;

        // With the project's own up applied, nothing must be left to do.
        await advance(history, up);
        if (!values.drift) return;
        const drift = await planDiff(history, wanted, {}).catch((error) => ({ sql: getErrorMessage(error) }));
        if (!drift) return;
        tally.falseDrift++;
        console.log(`false drift: ${up.file}: ${drift.sql.split('\n')[0]}`);
        save(`${up.file}.drift.sql`, drift.sql);
      });
      // Or the rows of all earlier dumps would slow each reading of the catalog.
      await (empty.database as PostgresScratch).pg.exec('VACUUM');
    }
    await judge.apply(up.sql);
  }
  console.log(tally);
} finally {
  judge.stop();
  await Promise.all([history.database.close(), empty.database.close()]);
}
