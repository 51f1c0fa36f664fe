// SQLite has one writer, so every migration blocks writes. What is left to find is what it loses, breaks or copies.
import type { RowCheck } from '../rows.js';
import { followOrigins, listChecks, type Origins, startOrigins, type Step } from './checks.js';
import type { Problem } from '../../support/findings.js';
import type { HazardWatcher, SentStatement } from '../adapter.js';
import {
  describeDrop,
  describeEmptying,
  describeLostNames,
  type Hazard,
  listNames,
  reportHazards,
} from '../hazards.js';
import { type Fate, findNamed, isSameName, type Lineage, TermReader } from '../lineage.js';
import { type Catalog, findBroken, findKeyFault, getKey, readCatalog, trace } from './catalog.js';
import type { Connection } from './connection.js';
import { lacksValue, parseColumn, startsConstraint } from './definition.js';
import { deliver, listSent } from './session.js';

export function watchHazards(connection: Connection): HazardWatcher {
  const problems: Problem[] = [];
  const checks: RowCheck[] = [];
  const locked = new Set<string>();
  let origins: Origins | undefined;
  return {
    async run(up) {
      const before = readCatalog(connection);
      const wasBroken = listFaults(connection, before);
      const hazards: Hazard[] = [];
      const failure = deliver(connection, up, (statement) => {
        if (connection.quotedStrings.length === 0) return;
        const names = listNames(connection.quotedStrings.map((text) => `"${text}"`));
        const message = `There is no column ${names}. Some builds of SQLite fail here, and the others take the name for a string. Correct the name, or put a string in single quotes.`;
        hazards.push({ code: 'QUOTED_STRING', statement, message });
      });
      const statements = listSent(up);
      hazards.push(...statements.flatMap((statement) => findUnfilled(statement, before)));
      if (!failure) {
        const after = readCatalog(connection, before);
        const lineage = trace(before, statements);
        const step = { file: up.file, statements, lineage, before, after };
        origins ??= startOrigins(before);
        for (const name of listWorkedOn(step)) locked.add(origins.get(name)?.from ?? '');
        origins = followOrigins(origins, step);
        checks.push(...listChecks(connection.options, origins, step));
        const cause =
          lineage.tables.flatMap((table) => [table, ...table.columns]).find((fate) => fate.statement)?.statement ??
          statements[0]!;
        const broken = [...listFaults(connection, after)].filter(([key]) => !wasBroken.has(key));
        hazards.push(
          ...judgeLineage(lineage),
          ...findLostTriggers(lineage, before, after, statements),
          ...broken.map(([key, why]): Hazard => ({
            code: 'DEPENDENT_OBJECTS',
            statement:
              statements.findLast(({ sql }) => /^CREATE/i.test(sql) && sql.includes(key.split(' ').at(-1)!)) ?? cause,
            message: `After this migration, ${key} fails when it is used: ${why}. Change or drop it here too.`,
          })),
        );
      }
      problems.push(...reportHazards(up, hazards));
      return failure;
    },
    listProblems: () => problems,
    listChecks: () => checks,
    listLockedTables: () => [...locked].filter(Boolean),
  };
}

/** The whole database is locked, for as long as the work on these tables takes. */
function listWorkedOn({ lineage, before, after }: Step): string[] {
  const changed = after.rows.filter((row) => !before.rows.some(({ sql }) => sql === row.sql));
  const isWorkedOn = ({ name, heir = name, how }: Fate): boolean =>
    how !== 'kept' ||
    lineage.writes.some(({ table }) => table === name) ||
    changed.some(({ tableName }) => isSameName(tableName, heir));
  return lineage.tables.filter(isWorkedOn).map(({ name }) => name);
}

function listFaults(connection: Connection, catalog: Catalog): Map<string, string> {
  const keys = catalog.tables.flatMap((table): [string, string][] => {
    const fault = findKeyFault(connection, table, catalog.tables);
    return fault ? [[`a foreign key of ${table.name}`, fault]] : [];
  });
  return new Map([...findBroken(connection, catalog), ...keys]);
}

function findUnfilled(statement: SentStatement, before: Catalog): Hazard[] {
  const reader = TermReader.of(statement.sql, 'sqlite');
  const table = reader.take('ALTER TABLE') && findNamed(before.tables, reader.takeName());
  if (!table || !(reader.take('ADD COLUMN') || reader.take('ADD'))) return [];
  const column = parseColumn(reader.terms);
  if (startsConstraint(reader.terms) || !lacksValue(column, table)) return [];
  const message = `${table.name}.${column.name} is NOT NULL and has no default, so this fails if the table has rows. Give it a default, or allow NULL.`;
  return [{ code: 'NOT_NULL_WITHOUT_DEFAULT', statement, message }];
}

function judgeLineage({ tables, writes }: Lineage): Hazard[] {
  const fates = tables.flatMap((table) => [
    table,
    ...table.columns.map((column) => ({ ...column, label: `${table.name}.${column.name}` })),
  ]);
  const report = (
    code: Hazard['code'],
    test: (fate: Fate) => boolean,
    describe: (names: string[]) => string,
  ): Hazard[] => {
    const found = fates.filter((fate) => fate.statement && test(fate));
    return [...new Set(found.map(({ statement }) => statement!))].map((statement) => {
      const names = found
        .filter((fate) => fate.statement === statement)
        .map((fate) => ('label' in fate ? fate.label : fate.name));
      return { code, statement, message: describe(names) };
    });
  };
  const rebuilds = report(
    'TABLE_REWRITE',
    (fate) => 'columns' in fate && (fate.how === 'copied' || fate.how === 'changed'),
    (names) =>
      `Every row of ${listNames(names)} is written again, and all other writes to the database wait until that is done. Run it at a quiet time.`,
  );
  return [
    // SQLite has no other way to make most changes.
    ...rebuilds.map((hazard): Hazard => ({ ...hazard, severity: 'warning' })),
    ...report('DATA_LOSS', ({ how }) => how === 'dropped' || how === 'replaced', describeDrop),
    ...writes
      .filter(({ verb, isWhole }) => verb === 'deletes' && isWhole)
      .map(({ table, statement }): Hazard => ({ code: 'DATA_LOSS', statement, message: describeEmptying([table]) })),
    ...report(
      'BREAKS_RUNNING_CODE',
      ({ name, heir }) => heir !== undefined && !isSameName(heir, name),
      describeLostNames,
    ),
  ];
}

/** DROP TABLE takes them along, and a rebuild that is written by hand often forgets that. */
function findLostTriggers(
  { tables }: Lineage,
  before: Catalog,
  after: Catalog,
  statements: readonly SentStatement[],
): Hazard[] {
  return before.rows.flatMap((row) => {
    const { heir, statement } = findNamed(tables, row.tableName) ?? {};
    if (row.type !== 'trigger' || !heir || !statement || after.byKey.has(getKey(row))) return [];
    if (
      statements.some(({ sql }) => /^DROP\s+TRIGGER/i.test(sql) && sql.toLowerCase().includes(row.name.toLowerCase()))
    )
      return [];
    const message = `The rebuild of ${row.tableName} takes ${getKey(row)} along. Create it again, or drop it by name if that is meant.`;
    return { code: 'DEPENDENT_OBJECTS', statement, message };
  });
}
