// Reads migrations as their runner would send them.
import { fightsTransaction, holdsSqliteTransaction } from '../runners/wrapping/transaction.js';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, parse, relative, sep } from 'node:path';
import type { Delivery, ScriptRunner } from '../database/adapter.js';
import { groupMigrationFiles } from '../history/scan.js';
import type { Target } from '../history/target.js';
import type { Layout, Migration } from '../runners/runner.js';
import { createMigrationReader, type DirectionSql, refuseScriptUnlessAllowed } from '../schema/migration-reader.js';
import { readSqlFile } from '../schema/sql-files.js';
import { isLoneStandalone, scanStatements } from '../sql/statements.js';
import type { NewFile } from '../support/files/write.js';
import { getLineNumber } from '../support/text/lines.js';
import type { Direction } from '../templates/directions.js';
import type { Provable, Script } from './prove.js';

function deliver(layout: Layout, direction: Direction, source: DirectionSql, isFitted = true): Delivery {
  const { transaction, sql: rules, sqlite = {} } = layout;
  const { file, sql, hasSeveralCalls } = source;
  const text = readSqlFile(file).sql;
  // Whether the runner's transaction is off for a lone CONCURRENTLY is a matter for `check`: it runs no other way.
  const opensTransaction =
    transaction !== undefined && !isLoneStandalone(sql) && !transaction.isOff(text, direction, file);
  const [first] = scanStatements(text);
  return {
    file,
    text,
    sql,
    opensTransaction,
    splitsStatements: hasSeveralCalls ?? rules?.splitsStatements ?? false,
    sharesTransaction: opensTransaction && transaction.spansRun === true,
    commitsFirst: first?.opening === 'COMMIT',
    sqlite: {
      // The script around SQL that is not fitted to the transaction sees to that itself.
      opensTransaction: isFitted
        ? holdsSqliteTransaction(layout, text, direction, file)
        : !fightsTransaction(sql, 'sqlite'),
      hasKeysOff: sqlite.switchesKeysOff?.includes(direction) === true,
    },
  };
}

/** Migrations of the folder. What cannot be read as SQL is run by `scripts`, which needs the user's consent. */
export function readMigrations(
  target: Target,
  migrations: readonly Migration[],
  scripts: { runner: ScriptRunner; isAllowed: boolean },
  { withDowns }: { withDowns: boolean },
): Provable[] {
  const { layout } = target;
  const read = createMigrationReader(target);
  return migrations.map((migration) => {
    const toScript = (direction: Direction): Script => {
      refuseScriptUnlessAllowed(target, migration, scripts.isAllowed);
      const { file, sql: text } = readSqlFile(join(layout.directory, migration.up!));
      const sharesTransaction =
        layout.transaction?.spansRun === true && !layout.transaction.isOff(text, direction, file);
      return { file, text, sharesTransaction, run: (database) => scripts.runner.run(database, migration, direction) };
    };
    const entry = read(migration);
    const up = entry ? deliver(layout, 'up', entry.up) : toScript('up');
    if (!withDowns) return { up };
    return {
      up,
      down: !entry || entry.hasUnreadDown ? toScript('down') : entry.down && deliver(layout, 'down', entry.down),
    };
  });
}

/**
 * The files of one migration that is not written yet. They are laid out in a temporary folder, and read as any others
 * are. `embedded` is the SQL that we put into them, for a script that cannot be read back, such as one in Python.
 */
export function readUnwritten(
  target: Target,
  files: readonly NewFile[],
  embedded: Partial<Record<Direction, string>>,
): Partial<Record<Direction, Delivery>> {
  const stage = mkdtempSync(join(tmpdir(), 'plop-migration-'));
  const toStaged = (path: string): string => join(stage, path.slice(parse(path).root.length));
  try {
    for (const { path, content } of files) {
      mkdirSync(dirname(toStaged(path)), { recursive: true });
      writeFileSync(toStaged(path), content);
    }
    const layout = { ...target.layout, directory: toStaged(target.layout.directory) };
    const paths = files.map(({ path }) => relative(target.layout.directory, path).replaceAll(sep, '/'));
    const [migration] = groupMigrationFiles(paths, layout);
    const entry = createMigrationReader({ ...target, layout })(migration!);
    const read = (direction: Direction): Delivery | undefined => {
      const isUnread = !entry || (direction === 'down' && entry.hasUnreadDown);
      const source = isUnread
        ? alignWithScript(join(layout.directory, migration!.up!), embedded[direction])
        : entry[direction];
      const written = files.find(({ path }) => toStaged(path) === source?.file);
      return source && { ...deliver(layout, direction, source, !isUnread), file: written!.path };
    };
    return { up: read('up'), down: read('down') };
  } finally {
    rmSync(stage, { recursive: true, force: true });
  }
}

/** Blank lines put the SQL on the lines that it has in the script. */
function alignWithScript(file: string, sql: string | undefined): DirectionSql | undefined {
  if (sql === undefined) return undefined;
  const script = readSqlFile(file).sql;
  const start = script.indexOf(sql.trim());
  return { file, sql: start === -1 ? sql : '\n'.repeat(getLineNumber(script, start) - 1) + sql.trimStart() };
}
