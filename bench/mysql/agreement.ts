// Holds lint's word on each change against a server with rows, in which a second connection keeps writing.
// npx tsx bench/mysql/agreement.ts [ROWS]   PLOP_MIGRATION_MYSQLD chooses the server.
import { setTimeout } from 'node:timers/promises';
import { adapter } from '../../src/database/mysql/adapter.js';
import { connectToMysql } from '../../src/database/mysql/connection.js';
import { listPrograms, startPrivateServer } from '../../src/database/mysql/server/private-server.js';
import { Cache, findCacheDirectory } from '../../src/support/cache.js';
import { asOneQuery } from '../rollback/scratch.js';

const SCHEMA = [
  'CREATE TABLE p (id int PRIMARY KEY)',
  `CREATE TABLE t (id int PRIMARY KEY, a int, b int NOT NULL, s varchar(20), w varchar(100), e enum('x','y'), n text,
    d decimal(8,2), g point NOT NULL, KEY by_b (b))`,
];
const CHANGES =
  `ADD z int; ADD z int FIRST; ADD z int NOT NULL DEFAULT 1; ADD z int DEFAULT (a + 1); ADD z int AS (a + 1) VIRTUAL;
  ADD z int AS (a + 1) STORED; ADD z timestamp DEFAULT CURRENT_TIMESTAMP; ADD z json; DROP a; DROP b; RENAME COLUMN a TO z;
  ALTER a SET DEFAULT 1; MODIFY a bigint; MODIFY a int unsigned; MODIFY a int NOT NULL; MODIFY b int NULL; MODIFY a int AFTER s;
  MODIFY a int COMMENT 'a'; MODIFY s varchar(40); MODIFY s varchar(100); MODIFY w varchar(200); MODIFY w varchar(50); MODIFY s text;
  MODIFY s varchar(20) CHARACTER SET latin1; MODIFY s varchar(20) COLLATE utf8mb4_bin; MODIFY e enum('x','y','z');
  MODIFY e enum('z','x','y'); MODIFY n mediumtext; MODIFY d decimal(10,2); ADD INDEX (a); ADD UNIQUE (a); ADD INDEX (s(5), a);
  ADD FULLTEXT (n); ADD SPATIAL INDEX (g); DROP INDEX by_b; RENAME INDEX by_b TO z; DROP PRIMARY KEY;
  DROP PRIMARY KEY, ADD PRIMARY KEY (id, b); ADD FOREIGN KEY (b) REFERENCES p (id); ADD CHECK (a > 0); ADD INDEX (a), LOCK=SHARED;
  ADD z int, ALGORITHM=COPY; ENGINE=InnoDB; ROW_FORMAT=COMPACT; COMMENT 'x'; AUTO_INCREMENT=5; CONVERT TO CHARACTER SET latin1;
  DEFAULT CHARSET=latin1; MODIFY id int AUTO_INCREMENT; DROP g, ALGORITHM=COPY PARTITION BY HASH (id) PARTITIONS 2`.split(
    /;\s+/,
  );

const rows = Number(process.argv[2] ?? 30_000);
const cache = new Cache(findCacheDirectory(process.env));
const engine = await adapter.findEngine({ cache });
const scratch = await engine.open();
await scratch.replay(SCHEMA.join(';'));
const server = await startPrivateServer([...listPrograms(process.env)][0]!, cache);
const [runner, writer] = [await connectToMysql(server.url), await connectToMysql(server.url)];
const digits = `(${Array.from({ length: 10 }, (_, digit) => `SELECT ${digit} AS n`).join(' UNION ')})`;
for (const sql of [...SCHEMA, 'INSERT INTO p VALUES (1)', 'RENAME TABLE t TO model']) await runner.query(sql);
await runner.query(`INSERT INTO model SELECT n, n, 1, 's', 'w', 'x', 'some words', 1, point(1, 1) FROM (SELECT row_number() OVER () AS n
  FROM ${[...'abcdef']
    .slice(0, Math.ceil(Math.log10(rows)))
    .map((name) => `${digits} ${name}`)
    .join()} LIMIT ${rows}) numbers`);

/** Writes are blocked if one of them waits for most of a change that takes long enough to tell. */
async function observe(sql: string): Promise<{ blocks: boolean; took: number; waited: number }> {
  for (const each of ['DROP TABLE IF EXISTS t', 'CREATE TABLE t LIKE model', 'INSERT INTO t SELECT * FROM model'])
    await runner.query(each);
  let [isDone, waited] = [false, 0];
  const start = performance.now();
  const change = runner.query(sql).finally(() => (isDone = true));
  while (!isDone) {
    const sent = performance.now();
    await writer.query('UPDATE t SET d = d + 1 WHERE id = 1 LIMIT 1');
    waited = Math.max(waited, performance.now() - sent);
    await setTimeout(2);
  }
  await change;
  const took = performance.now() - start;
  return { blocks: waited > rows / 1000 && waited > took * 0.6, took: Math.round(took), waited: Math.round(waited) };
}

let agreed = 0;
for (const change of CHANGES) {
  const sql = `ALTER TABLE t ${change}`;
  const codes = await scratch.withUndo(async (database) => {
    const watcher = database.watchHazards({});
    const failure = await watcher.run(asOneQuery({ file: 'up.sql', sql }));
    return failure ? [failure.message] : watcher.listProblems().map(({ code }) => code);
  });
  const says = codes.includes('TABLE_REWRITE') || codes.includes('BLOCKING_INDEX');
  // A busy machine can hold up one write, so a disagreement is measured again.
  let seen = await observe(sql);
  for (let again = 0; again < 2 && seen.blocks !== says; again++) seen = await observe(sql);
  if (seen.blocks === says) agreed++;
  console.log(seen.blocks === says ? 'agrees ' : 'DIFFERS', change, codes.join(), seen);
}
console.log(`${engine.name}: ${agreed} of ${CHANGES.length} agree, on ${rows} rows`);
await Promise.all([engine.close!(), server.stop()]);
for (const connection of [runner, writer]) connection.destroy();
