import { MigrationError } from '../../../support/errors.js';
import type { AppliedUp, Conversions } from '../../adapter.js';
import { createDerivedDown, type DerivedDown } from '../../down.js';
import { findNamed, type Lineage, listDataGaps } from '../../lineage.js';
import type { Renames } from '../../renames.js';
import { listTables, type MysqlCatalog } from '../catalog.js';
import type { MysqlSchema } from '../scratch.js';
import type { State } from '../state.js';
import { readSubject, splitStatements } from '../statements.js';
import { describeGaps, joinSteps, planChange } from './planner.js';
import { readSpelling, type Spelling, statesCharset } from './spelling.js';
import type { Step } from './steps.js';
import { findEmptiedPartitions, isIndirect, trace } from './trace.js';

export interface MysqlUp extends AppliedUp {
  before: MysqlCatalog;
  after: MysqlCatalog;
}

export async function deriveDown(schema: MysqlSchema, up: MysqlUp): Promise<DerivedDown> {
  refuseConversions(up.conversions);
  const [before, after] = [up.before.state, up.after.state];
  const statements = up.sql.flatMap(splitStatements);
  const lineage = trace(listTables(before), statements);
  const spelling = readSpelling(schema, before);
  const mayNotHaveRun = statements.some(isIndirect);
  const plan = await planChange(
    schema.database,
    after,
    { state: before, spelling, isDown: true },
    reverseRenames(lineage, after, mayNotHaveRun),
  );
  // The scratch server's default stands in for that of the real database, which no migration tells.
  const converted = statements.flatMap(({ sql }) => {
    const name = statesCharset(sql) ? readSubject(sql)!.name : '';
    return /^ALTER/i.test(sql) && up.before.byKey.has(`table ${name}`) && !spelling.statesCharset(name)
      ? `table ${name}`
      : [];
  });
  const setsDefault = (sql: string): boolean => /\bALTER\s+(?:DATABASE|SCHEMA)\b/i.test(sql);
  const isDefaultKnown = (): boolean => schema.scripts.some(setsDefault);
  const defaulted = [
    ...new Set([...converted, ...(statements.some(({ sql }) => setsDefault(sql)) ? ['the database'] : [])]),
  ];
  const losesData = lineage.tables.some((table) => [table, ...table.columns].some(({ how }) => how === 'dropped'));
  return createDerivedDown(joinSteps(plan.steps.map(({ sql }) => sql)), {
    unrestored: describeGaps(plan),
    unproven: [
      ...(await schema.database.findBlindSpots({ ...up, sql: up.sql.join(';\n') })),
      ...listLostCharacters(plan.steps, spelling),
      ...(defaulted.length === 0 || isDefaultKnown() ? [] : defaulted).map(
        (key) =>
          `no migration says which character set ${key} had, so the down takes it for that of the scratch database (--from-schema gives the real one)`,
      ),
    ],
    data: [
      ...listDataGaps(lineage),
      ...statements
        .flatMap(({ sql }) => findEmptiedPartitions(sql) ?? [])
        .map((name) => `the rows of the partitions that the up removes from ${name} do not come back`),
      ...(mayNotHaveRun
        ? ['the up runs SQL that cannot be read in advance; what that does to rows is not undone']
        : []),
      ...(losesData && statements.some(({ sql }) => /^(?:INSERT|UPDATE|REPLACE|CALL|EXECUTE)\b/i.test(sql))
        ? plan.steps
        : []
      )
        .flatMap(({ lost = [] }) => lost)
        .map(
          (key) =>
            `the down drops ${key} with what the up put there; if that came from what the up removes, copy it back first`,
        ),
      ...plan.steps.flatMap(({ risks = [] }) => risks.map((risk) => `the down fails if ${risk}`)),
    ],
  });
}

export function refuseConversions(conversions?: Conversions): void {
  if (!conversions?.byColumn.size) return;
  const message = `MySQL converts a column's values in its own way only, so it takes no ${conversions.flag}. Change the values first, with the recipe backfill.`;
  throw new MigrationError('UNSUPPORTED_DIALECT', message);
}

/** A rename counts only where the schema after the up bears it out. */
function reverseRenames({ tables: fates }: Lineage, after: State, mayNotHaveRun: boolean): Renames {
  const renames: Renames = { tables: new Map(), columns: new Map() };
  const findHeir = <Item extends { name: string }>(
    items: Item[],
    { name, heir }: Lineage['tables'][number]['columns'][number],
  ): Item | undefined => {
    const namesake = items.find((item) => item.name === name);
    return (mayNotHaveRun && namesake) || (items.find((item) => item.name === heir) ?? findNamed(items, heir));
  };
  const tables = listTables(after);
  for (const fate of fates) {
    const table = findHeir(tables, fate);
    if (!table) continue;
    if (table.name !== fate.name) renames.tables.set(table.name, fate.name);
    const columns = fate.columns.flatMap((column): [string, string][] => {
      const heir = findHeir(table.columns, column);
      return heir && heir.name !== column.name ? [[heir.name, column.name]] : [];
    });
    if (columns.length > 0) renames.columns.set(fate.name, new Map(columns));
  }
  return renames;
}

/** The server's catalog has no room for a character beyond three bytes of UTF-8. */
export function listLostCharacters(steps: readonly Step[], spelling: Spelling): string[] {
  return steps
    .filter(
      ({ key, sql, original }) =>
        sql !== original && sql.includes('?') && spelling.says(key.slice('table '.length), /[\u{10000}-\u{10ffff}]/u),
    )
    .map(({ key }) => `the SQL for ${key} has a "?", which is also what the server shows for an emoji`);
}
