// What a history has and an ORM's models cannot express must outlive the way to those models.
import type { ModelKind, Models } from '../../runners/runner.js';
import { findNamedColumns, printTerms } from '../create-statement.js';
import { findNamed } from '../lineage.js';
import { buildCatalog, type Catalog, getKey } from './catalog.js';
import { type Clause, normalize } from './definition.js';
import type { SchemaRow } from './table.js';

function getKind({ type, sql }: SchemaRow): ModelKind {
  if (type === 'index') return /\(.*\(|\)\s*WHERE\b/is.test(sql) ? 'special index' : type;
  return type === 'view' || (type === 'table' && !sql.startsWith('CREATE VIRTUAL')) ? type : 'other';
}

/** The wanted schema with those objects of the `present` one, which has its new names already. */
export function addBeyondModels(wanted: Catalog, present: Catalog, { leavesAlone }: Models): Catalog {
  const addChecks = (row: SchemaRow): SchemaRow => {
    const [table, old] = [findNamed(wanted.tables, row.name), findNamed(present.tables, row.name)];
    if (row.type !== 'table' || !table || !old) return row;
    const gone = old.columns.map(({ name }) => name).filter((name) => !findNamed(table.columns, name));
    const isStated = ({ name, body }: Clause): boolean =>
      table.constraints.some((other) => (name && other.name === name) || normalize(other.body) === normalize(body));
    const checks = old.constraints
      .filter((clause) => clause.kind === 'CHECK' && leavesAlone('check', clause.name ?? '') && !isStated(clause))
      .filter(({ body }) => findNamedColumns(body, gone).length === 0)
      .map(({ terms }) => `,\n    ${printTerms(terms)}`);
    return { ...row, sql: row.sql.replace(/\s*\)[^)]*$/, (end) => checks.join('') + end) };
  };
  const lacking = present.rows.filter((row) => !wanted.byKey.has(getKey(row)));
  const isAlone = (row: SchemaRow): boolean => leavesAlone(getKind(row), row.name);
  const owners = lacking.filter((row) => row.name === row.tableName && isAlone(row));
  const parts = lacking.filter(
    (row) =>
      !owners.includes(row) &&
      (findNamed(owners, row.tableName) ?? (findNamed(wanted.rows, row.tableName) && isAlone(row))),
  );
  return buildCatalog([...wanted.rows.map(addChecks), ...owners, ...parts]);
}
