// The two uses of the planner: the way back from an up, and the way to a wanted schema.
import { MigrationError } from '../../support/errors.js';
import { checkFragment } from '../../templates/recipes/fragment.js';
import type { DownWishes } from '../../sql/planner.js';
import type { Conversions, PlannedUp, RenameOptions, SentStatement } from '../adapter.js';
import { refuseDiff } from '../compare.js';
import { createDerivedDown, type DerivedDown } from '../down.js';
import { ALLOW_DROP, ALLOW_RENAME } from '../hazards.js';
import { findNamed, listDataGaps } from '../lineage.js';
import { type ColumnTypes, settleRenames } from '../renames.js';
import { addBeyondModels } from './beyond-models.js';
import { buildCatalog, type Catalog, getKey, listParts, trace } from './catalog.js';
import { findClause, getAffinity, lacksValue, normalize, type Table } from './definition.js';
import { addPart, applyEdits, removePart, removeTerms } from './edit.js';
import { formatPlan, listGaps, listRenames, planChange, renameInCatalog } from './plan.js';
import type { Rename } from './rebuild.js';
import type { SqliteSchema, SqliteUp } from './scratch.js';
import { splitStatements } from './session.js';

export async function deriveDown(
  { database }: SqliteSchema,
  { sql, before, after, wishes, conversions }: SqliteUp,
): Promise<DerivedDown> {
  const lineage = trace(before, sql.flatMap(splitStatements));
  const kept = lineage.tables.filter(({ heir }) => findNamed(after.tables, heir));
  const renames = listRenames({ ...lineage, tables: kept }, true);
  const getFate = (table: string, column: string): string | undefined =>
    findNamed(findNamed(kept, table)?.columns ?? [], column)?.how;
  const { options } = database.connection;
  const convert = readConversions(after, conversions);
  const findValue = (table: string, column: string): string | undefined => {
    const { heir, columns = [] } = findNamed(kept, table) ?? {};
    const isFilled =
      /dropped|changed|replaced/.test(getFate(table, column) ?? '') && Object.hasOwn(wishes?.fillers ?? {}, column);
    return isFilled ? wishes!.fillers![column] : convert(heir, findNamed(columns, column)?.heir);
  };
  const listUnfilled = (table: Table): Table['columns'] =>
    table.columns.filter(
      (column) =>
        getFate(table.name, column.name) === 'dropped' &&
        lacksValue(column, table) &&
        findValue(table.name, column.name) === undefined,
    );
  const goal = relax(before, listUnfilled, wishes);
  const plan = planChange(options, after, { catalog: goal, renames, findValue, keepsOrder: true });

  const ofColumns = kept.flatMap(({ name, heir, columns }) => {
    const [table, now] = [findNamed(goal.tables, name)!, findNamed(after.tables, heir)!];
    const ofKept = columns.flatMap((fate) => {
      const [was, is] = [findNamed(table.columns, fate.name)!, findNamed(now.columns, fate.heir)];
      const isConverted = is && getAffinity(is) !== getAffinity(was) && !/text|blob/.test(getAffinity(is));
      return [
        ...(isConverted
          ? [`what SQLite converts when the up copies ${name}.${was.name}, such as '007' to 7, does not come back`]
          : []),
        ...(is && findClause(was, 'NOT') && !findClause(is, 'NOT')
          ? [`the down fails if ${name}.${was.name} holds NULL`]
          : []),
      ];
    });
    return [
      ...ofKept,
      ...listUnfilled(table).map(
        (column) => `the down fails if ${name} has rows, since it has no value for ${column.name}`,
      ),
    ];
  });
  const relaxed = before.tables.flatMap((table) =>
    (wishes ? listUnfilled(table) : []).map(({ name }) => `column ${table.name}.${name}`),
  );
  const derived = createDerivedDown(formatPlan(plan, options), {
    unrestored: listGaps(plan),
    unproven: await database.findBlindSpots({ before, after, sql: '' }),
    data: [...listDataGaps(lineage), ...ofColumns],
  });
  return { ...derived, omissions: relaxed.map((key) => `${key} comes back without NOT NULL`) };
}

/** A recipe's down must run on a table with rows, so a column that it cannot fill comes back without NOT NULL. */
function relax(catalog: Catalog, listUnfilled: (table: Table) => Table['columns'], wishes?: DownWishes): Catalog {
  if (!wishes) return catalog;
  const rows = catalog.rows.map((row) => {
    const table = catalog.tables.find(({ sql }) => sql === row.sql);
    const edits = (table ? listUnfilled(table) : []).map((column) => removeTerms(findClause(column, 'NOT')!.terms));
    return edits.length > 0 ? { ...row, sql: applyEdits(table!, edits).sql } : row;
  });
  return buildCatalog(rows, catalog);
}

function readConversions(
  { byKey }: Catalog,
  conversions?: Conversions,
): (table?: string, column?: string) => string | undefined {
  const { flag, byColumn = new Map<string, string>() } = conversions ?? {};
  const unknown = [...byColumn.keys()].find((name) => !byKey.has(`column ${name}`));
  if (unknown) throw new MigrationError('USAGE', `${flag} names ${unknown}, and the wanted schema has no such column.`);
  return (table, column) => {
    const sql = byColumn.get(`${table}.${column}`);
    return sql && checkFragment(sql, `The expression of ${flag} ${table}.${column}`, 'sqlite');
  };
}

/** The wanted schema, with all that is provided or excluded as the present one has it. That may be a column or a check. */
function defineGoal(current: SqliteSchema, wanted: SqliteSchema): Catalog {
  const isLeftOut = ({ key }: { key: string }): boolean =>
    current.providedKeys.has(key) || wanted.providedKeys.has(key);
  const listLeftOut = (table: Table): ReturnType<typeof listParts> =>
    listParts(table, current.catalog.tables).filter(isLeftOut);
  const own = wanted.catalog.rows
    .filter((row) => !isLeftOut({ key: getKey(row) }))
    .map((row) => {
      let table = row.type === 'table' ? findNamed(wanted.catalog.tables, row.name) : undefined;
      const present = findNamed(current.catalog.tables, table?.name);
      if (!table || !present) return row;
      for (let part; (part = listLeftOut(table).at(-1));) table = removePart(table, part.terms!);
      for (const { key, terms } of listLeftOut(present)) {
        // A key that stands in a column has come along with it.
        if (!listLeftOut(table).some((part) => part.key === key)) table = addPart(table, terms!);
      }
      return { ...row, sql: table.sql };
    });
  return buildCatalog(
    [...current.catalog.rows.filter((row) => isLeftOut({ key: getKey(row) })), ...own],
    wanted.catalog,
  );
}

const listTypes = ({ tables }: Catalog): ColumnTypes =>
  new Map(
    tables.map(({ name, columns }) => [name, new Map(columns.map((column) => [column.name, normalize(column.type)]))]),
  );

export async function planUp(
  current: SqliteSchema,
  wanted: SqliteSchema,
  options: RenameOptions & { conversions?: Conversions },
): Promise<PlannedUp | undefined> {
  const { catalog: before } = current;
  const { options: settings } = current.database.connection;
  const stated = defineGoal(current, wanted);
  const findValue = readConversions(stated, options.conversions);
  const settled = await settleRenames(listTypes(before), listTypes(stated), options);
  const renames: Rename[] = [
    ...[...settled.tables].map(([from, to]) => ({ from, to })),
    ...[...settled.columns].flatMap(([table, pairs]) => [...pairs].map(([from, to]) => ({ table, from, to }))),
  ];
  const { models } = wanted;
  const catalog = models ? addBeyondModels(stated, renameInCatalog(settings, before, renames), models) : stated;
  const plan = planChange(settings, before, { catalog, renames, findValue });
  const gaps = listGaps(plan, 'should have');
  if (gaps.length > 0) throw refuseDiff('The wanted schema cannot be reached. After the best attempt:', gaps);
  if (plan.statements.length === 0) return undefined;

  const statements = plan.statements.map((sql) => ({ sql, line: 1 }));
  const fates = trace(before, statements).tables.flatMap((table) => [
    { ...table, key: `table ${table.name}` },
    ...table.columns.map((column) => ({ ...column, key: `column ${table.name}.${column.name}` })),
  ]);
  const lost = fates.filter(({ how }) => how === 'dropped' || how === 'replaced');
  const allow = (statement: SentStatement): string =>
    (lost.some((fate) => fate.statement === statement)
      ? ALLOW_DROP
      : /^ALTER TABLE .* RENAME /.test(statement.sql)
        ? ALLOW_RENAME
        : '') + statement.sql;
  const unfilled = catalog.tables.flatMap((table) => {
    const old = findNamed(plan.renamed.tables, table.name);
    const added = table.columns.filter(
      (column) =>
        old && !findNamed(old.columns, column.name) && lacksValue(column, table) && !findValue(table.name, column.name),
    );
    return added.map(({ name }) => `${table.name}.${name}`);
  });
  return {
    sql: formatPlan(plan, settings),
    allowedSql: formatPlan({ ...plan, statements: statements.map(allow) }, settings),
    warnings: unfilled.map((name) => ({
      code: 'NOT_NULL_WITHOUT_DEFAULT',
      message: `${name} is NOT NULL and has no default, so this fails if the table has rows. Give it a default in the wanted schema.`,
    })),
    losses: lost.map(({ key }) => key),
    possibleRenames: settled.unasked,
  };
}
