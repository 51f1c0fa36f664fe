// For each step of a history: derives its down, and plans the way to a dump of its result. A second server judges both.
// npx tsx bench/mysql/accuracy.ts FOLDER…   Each .sql file is a step, in the order of the names.
// PLOP_MIGRATION_MYSQLD chooses the server.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { LoadedSchema, Scratch } from '../../src/database/adapter.js';
import { deriveDown } from '../../src/changes/derive-down.js';
import { adapter } from '../../src/database/mysql/adapter.js';
import { connectToMysql } from '../../src/database/mysql/connection.js';
import { listPrograms, startPrivateServer } from '../../src/database/mysql/server/private-server.js';
import { Cache, findCacheDirectory } from '../../src/support/cache.js';

const cache = new Cache(findCacheDirectory(process.env));
const engine = await adapter.findEngine({ cache });
const server = await startPrivateServer([...listPrograms(process.env)][0]!, cache);
const judge = await connectToMysql(new URL(server.url.href.replace('owner@', 'root@')), {
  multipleStatements: true,
  rowsAsArray: true,
});
const select = async (sql: string): Promise<string[][]> => (await judge.query(sql))[0] as string[][];
const runIn = (database: string, sql: string): Promise<unknown> =>
  select(`USE ${database}; SET foreign_key_checks = 1;\n${sql}\n;DO 0`.replace(/;(\s*(?:--.*\s*)*);DO 0$/, ';$1DO 0'));

/** The tables as the server prints them. It shares no code with the adapter. */
async function dump(database: string): Promise<string[]> {
  await select(`USE ${database}`);
  const tables: string[] = [];
  for (const [name] of await select('SHOW TABLES'))
    tables.push((await select(`SHOW CREATE TABLE \`${name}\``))[0]![1]!);
  return tables.map((sql) => sql.replace(/ AUTO_INCREMENT=\d+/, ''));
}

/** The order of indexes is no part of a schema, and nor is whether MySQL repeats a column's character set. */
const listLines = (tables: string[]): string[] =>
  tables.flatMap((sql) => {
    const usual = / COLLATE=(\w+)/.exec(sql)?.[1];
    const lines = sql
      .replace(/ CHARACTER SET \w+(?= COLLATE)/g, '')
      .replaceAll(` COLLATE ${usual}`, '')
      .replace(/_utf8mb[34]'/g, "'")
      .split('\n');
    return lines.map((line, index) => `${lines[0]} ${line.startsWith('  `') ? index : ''} ${line.replace(/,$/, '')}`);
  });

async function findFault(sql: string, wanted: string[]): Promise<string | undefined> {
  const failure = await runIn('trial', sql).then(() => undefined, String);
  const [is, should] = [listLines(await dump('trial')), listLines(wanted)];
  return failure ?? is.find((line) => !should.includes(line)) ?? should.find((line) => !is.includes(line));
}

async function asSchema(database: Scratch, scripts: string[], isDump: boolean): Promise<LoadedSchema> {
  return { database, catalog: await database.readCatalog(), scripts, providedKeys: new Set(), isDump };
}

for (const folder of process.argv.slice(2)) {
  const files = readdirSync(folder).sort(new Intl.Collator('en', { numeric: true }).compare);
  const tally = { steps: 0, exact: 0, reached: 0, wrong: 0 };
  const [database, ups] = [await engine.open(), [] as string[]];
  const rebuild = async (name: string, steps: string[]): Promise<void> => {
    await select(`DROP DATABASE IF EXISTS ${name}; CREATE DATABASE ${name}`);
    for (const sql of steps) await runIn(name, sql);
  };
  await rebuild('truth', []);
  await rebuild('trial', []);
  for (const file of files) {
    const sql = readFileSync(join(folder, file), 'utf8');
    const before = await dump('truth');
    const refusal = await runIn('truth', sql).then(() => undefined, String);
    if (refusal) {
      console.log(`${file} does not run on this server, which ends the history: ${refusal}`);
      break;
    }
    const after = await dump('truth');
    const schema = await asSchema(database, [...ups], false);
    const { sql: down, rollback } = await deriveDown(schema, { file, sql });
    const wanted = await engine.open();
    const text = after.map((table) => `${table};\n`).join('');
    await wanted.load([{ file, sql: text }]);
    const up = await engine.planUp(schema, await asSchema(wanted, [text], true), {}).catch((error: Error) => error);
    await wanted.close();

    // The trial database goes up, down, up by the plan, and on. If that has left it unlike the history, it is built anew.
    const judgeBoth = async (): Promise<(string | undefined)[]> => [
      (await findFault(sql, after)) ?? (await findFault(down, before)),
      up instanceof Error ? up.message : await findFault(up?.sql ?? '', after),
    ];
    let faults = await judgeBoth();
    if (faults.some(Boolean)) {
      await rebuild('trial', ups);
      faults = await judgeBoth();
      if (faults[0] && !(up instanceof Error))
        faults[1] = await rebuild('trial', ups).then(() => findFault(up?.sql ?? '', after));
      await rebuild('trial', [...ups, sql]);
    }
    tally.steps++;
    if (rollback.status === 'exact') tally[faults[0] ? 'wrong' : 'exact']++;
    if (!(up instanceof Error)) tally[faults[1] ? 'wrong' : 'reached']++;
    const notes = [
      ...rollback.schemaGaps.slice(0, 4),
      faults[0] && `down: ${faults[0]}`,
      faults[1] && `up: ${faults[1]}`,
    ].filter(Boolean);
    if (notes.length > 0) console.log([`${file}: ${rollback.status}`, ...notes].join('\n  '));
    await database.replay(sql);
    ups.push(sql);
  }
  console.log(folder, engine.name, tally);
}
await Promise.all([engine.close!(), server.stop()]);
judge.destroy();
