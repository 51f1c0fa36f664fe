import type { Node, SelectStmt } from 'libpg-query';
import type { Parser } from '../../embedded/packages.js';
import { findNodes, findValues } from '../../parser/parse-tree.js';
import { splitStatements, type Statement } from '../../parser/statements.js';

// What a statement does to rows cannot be seen on an empty table, so these few things are read from its text.

/** The statement's parse tree, or for a DO block those of the SQL inside it. */
export function listParseTrees(parser: Parser, { sql, tree }: Statement): Node[] {
  if (!tree) return [];
  if (!('DoStmt' in tree)) return [tree];
  let block;
  try {
    block = parser.parsePlPgSQLSync(sql);
  } catch {
    return [];
  }
  // Any mode but the default is that of an expression.
  return findValues<{ query: string; parseMode?: number }>(block, 'PLpgSQL_expr')
    .flatMap(({ query, parseMode }) => splitStatements(parser, parseMode ? `SELECT ${query}` : query))
    .flatMap((inner) => inner.tree ?? []);
}

export function deletesEveryRow(trees: Node[], tableName: string): boolean {
  return findNodes(trees, 'DeleteStmt').some(
    ({ relation, whereClause }) => relation!.relname === tableName && !whereClause,
  );
}

/** The columns that an UPDATE sets to NULL in every row. */
export function listClearedColumns(trees: Node[], tableName: string): string[] {
  return findNodes(trees, 'UpdateStmt')
    .filter(({ relation, whereClause }) => relation!.relname === tableName && !whereClause)
    .flatMap(({ targetList }) => targetList!.map((target) => findNodes(target, 'ResTarget')[0]!))
    .filter(({ val }) => val && 'A_Const' in val && val.A_Const.isnull)
    .map(({ name }) => name!);
}

/** `EXISTS (SELECT FROM t)` and `SELECT … FROM t LIMIT 1` start a scan, and stop it at once. */
export function readsOnlyFirstRows(trees: Node[], tableName: string): boolean {
  const probes = findNodes(trees, 'SubLink').filter(({ subLinkType }) => subLinkType === 'EXISTS_SUBLINK');
  const stoppingEarly = [
    ...probes.map(({ subselect }) => findNodes(subselect, 'SelectStmt')[0]!),
    ...findNodes(trees, 'SelectStmt').filter(({ limitCount }) => limitCount),
  ].filter(takesRowsAsTheyCome);
  const countMentions = (tree: unknown): number =>
    findValues(tree, 'relname').filter((name) => name === tableName).length;
  const harmless = countMentions([...new Set(stoppingEarly)]);
  return harmless > 0 && harmless === countMentions(trees);
}

function takesRowsAsTheyCome(select: SelectStmt): boolean {
  const { whereClause, sortClause, groupClause, distinctClause, targetList } = select;
  const mayAggregate = findNodes(targetList, 'FuncCall').length > 0;
  const hasOneTable = findNodes(select, 'RangeVar').length === 1;
  return hasOneTable && !mayAggregate && !whereClause && !sortClause && !groupClause && !distinctClause;
}

export function insertsLiteralRows({ tree }: Statement): boolean {
  return tree !== undefined && 'InsertStmt' in tree && findNodes(tree, 'RangeVar').length === 0;
}
