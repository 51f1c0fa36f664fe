import type { Node, RangeVar } from 'libpg-query';
import { findNodes, findStrings } from '../../parser/parse-tree.js';
import { sqlIdent } from '../../../../sql/quote.js';
import type { Column, Table } from './tables.js';

/** The table that an UPDATE or a DELETE writes, and how the statement calls it. */
interface Target {
  table: Table;
  relation: RangeVar;
}

/** An index can serve `WHERE email IS NOT NULL` or `WHERE id > 0`, but these are true of most rows, so it spares nothing. */
export function changesMostRows(trees: Node[], table: Table): boolean {
  return [...findNodes(trees, 'UpdateStmt'), ...findNodes(trees, 'DeleteStmt')].some(
    ({ relation, whereClause }) =>
      relation!.relname === table.bareName && whereClause && readsMostRows(whereClause, { table, relation: relation! }),
  );
}

function readsMostRows(condition: Node, target: Target): boolean {
  if ('NullTest' in condition) {
    const { nulltesttype, arg } = condition.NullTest;
    return nulltesttype === 'IS_NOT_NULL' && findColumn(arg, target) !== undefined;
  }
  if (!('BoolExpr' in condition)) return admitsEveryKey(condition, target);
  const { boolop, args = [] } = condition.BoolExpr;
  const narrow = args.filter((part) => !readsMostRows(part, target));
  if (boolop === 'NOT_EXPR' || narrow.length === args.length) return false;
  return boolop === 'OR_EXPR' || !narrow.some((part) => mayUseIndex(part, target));
}

/** Keys count up from 0 or 1, so a lower bound of at most 1 leaves next to none out. Another column may be mostly 0. */
function admitsEveryKey(condition: Node, target: Target): boolean {
  if (!('A_Expr' in condition) || condition.A_Expr.kind !== 'AEXPR_OP') return false;
  const { name, lexpr, rexpr } = condition.A_Expr;
  const operator = findStrings(name).join();
  const [key, bound] = operator.startsWith('<') ? [rexpr, lexpr] : [lexpr, rexpr];
  const integer = bound && 'A_Const' in bound ? bound.A_Const.ival : undefined;
  if (!/^[<>]=?$/.test(operator) || !integer || (integer.ival ?? 0) > 1) return false;
  const column = findColumn(key, target);
  const uniqueKeys = target.table.indexes.filter(
    ({ definition, predicate }) => definition.startsWith('CREATE UNIQUE') && predicate === null,
  );
  return [...uniqueKeys, ...target.table.foreignKeys].some(({ columns }) => columns.join() === `${column?.number}`);
}

/** The index of an expression may serve any column. */
function mayUseIndex(condition: Node, target: Target): boolean {
  const columns = findNodes(condition, 'ColumnRef').flatMap((ColumnRef) => findColumn({ ColumnRef }, target) ?? []);
  return target.table.indexes.some(({ columns: [first], predicate }) =>
    columns.some(({ number, name }) => first === number || first === 0 || predicate?.includes(name)),
  );
}

function findColumn(node: Node | undefined, { table, relation }: Target): Column | undefined {
  if (!node || !('ColumnRef' in node)) return undefined;
  const [name = '', qualifier] = findStrings(node).reverse();
  if (qualifier !== undefined && qualifier !== (relation.alias?.aliasname ?? relation.relname)) return undefined;
  return table.columns.find((column) => column.name === name || column.name === sqlIdent(name, 'postgres'));
}
