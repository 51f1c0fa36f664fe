import type { RangeVar } from 'libpg-query';
import type { Parser } from '../embedded/packages.js';
import { findPlainColumn } from './copies.js';
import { findNodes, findStrings, findValues } from './parse-tree.js';
import { splitStatements, type Statement } from './statements.js';
import { scanTokens } from './tokens.js';

export type RowWrite =
  | { verb: 'inserts' | 'deletes' | 'truncates' | 'merges' | 'restarts'; table: RangeVar }
  | { verb: 'updates' | 'converts' | 'casts'; table: RangeVar; columns: string[] }
  | { verb: 'calls'; routine: string }
  | { verb: 'executes' };

/** What statements do to rows, by their text: the embedded tables are mostly empty, so running them shows nothing. */
export function findRowWrites(parser: Parser, statements: Statement[]): RowWrite[] {
  return statements.flatMap((statement): RowWrite[] => {
    const { tree } = statement;
    if (!tree) return [{ verb: 'executes' }];
    if ('DoStmt' in tree) return findPlpgsqlWrites(parser, statement.sql);
    if ('TruncateStmt' in tree) return findNodes(tree, 'RangeVar').map((table) => ({ verb: 'truncates', table }));
    if ('AlterTableStmt' in tree) return findTypeChanges(tree.AlterTableStmt.relation!, tree);
    if ('AlterSeqStmt' in tree) {
      const restarts = findNodes(tree, 'DefElem').some(({ defname }) => defname === 'restart');
      return restarts ? [{ verb: 'restarts', table: tree.AlterSeqStmt.sequence! }] : [];
    }
    return RUNS_AT_ONCE.some((type) => type in tree) ? findQueryWrites(tree) : [];
  });
}

const RUNS_AT_ONCE = [
  'SelectStmt',
  'InsertStmt',
  'UpdateStmt',
  'DeleteStmt',
  'MergeStmt',
  'CallStmt',
  'CreateTableAsStmt',
  'PrepareStmt',
];

/** What a call does to rows, from the routine's CREATE statement. */
export function findBodyWrites(parser: Parser, createRoutine: string): RowWrite[] {
  const tree = splitStatements(parser, createRoutine)[0]!.tree;
  const option = (name: string): string | undefined =>
    findStrings(findNodes(tree, 'DefElem').find(({ defname }) => defname === name))[0];
  if (option('language') === 'plpgsql') return findPlpgsqlWrites(parser, createRoutine);
  const body = option('as');
  return body === undefined ? findQueryWrites(tree) : findRowWrites(parser, splitStatements(parser, body));
}

function findQueryWrites(tree: unknown): RowWrite[] {
  const calls = [...findNodes(tree, 'FuncCall'), ...findNodes(tree, 'CallStmt').map(({ funccall }) => funccall!)];
  return [
    ...findNodes(tree, 'InsertStmt').map(({ relation, onConflictClause }): RowWrite => ({
      verb: onConflictClause?.action === 'ONCONFLICT_UPDATE' ? 'merges' : 'inserts',
      table: relation!,
    })),
    ...findNodes(tree, 'UpdateStmt').map(({ relation, targetList }): RowWrite => ({
      verb: 'updates',
      table: relation!,
      columns: targetList!.map((target) => findNodes(target, 'ResTarget')[0]!.name!),
    })),
    ...findNodes(tree, 'CreateTableAsStmt')
      .filter(({ objtype }) => objtype === 'OBJECT_TABLE')
      .map(({ into }): RowWrite => ({ verb: 'inserts', table: into!.rel! })),
    ...findNodes(tree, 'DeleteStmt').map(({ relation }): RowWrite => ({ verb: 'deletes', table: relation! })),
    ...findNodes(tree, 'MergeStmt').map(({ relation }): RowWrite => ({ verb: 'merges', table: relation! })),
    ...calls.map(({ funcname }): RowWrite => ({ verb: 'calls', routine: findStrings(funcname).at(-1)! })),
  ];
}

/** A type change converts a column if its USING does more than cast it. */
function findTypeChanges(table: RangeVar, tree: unknown): RowWrite[] {
  return findNodes(tree, 'AlterTableCmd')
    .filter(({ subtype }) => subtype === 'AT_AlterColumnType')
    .map(({ name, def }) => {
      const using = findNodes(def, 'ColumnDef')[0]!.raw_default;
      return { verb: using && findPlainColumn(using) !== name ? 'converts' : 'casts', table, columns: [name!] };
    });
}

function findPlpgsqlWrites(parser: Parser, sql: string): RowWrite[] {
  let tree;
  try {
    tree = parser.parsePlPgSQLSync(sql);
  } catch {
    return [{ verb: 'executes' }];
  }
  const findWrites = (text: string): RowWrite[] => findRowWrites(parser, splitStatements(parser, text));
  const embedded = findValues<{ query: string; parseMode?: number }>(tree, 'PLpgSQL_expr').flatMap(
    ({ query, parseMode }) =>
      // Any other mode is an expression or an assignment, which can write only through a call.
      parseMode ? findCalls(parser, query) : findWrites(query),
  );
  const dynamic = findValues<{ query: unknown }>(tree, 'PLpgSQL_stmt_dynexecute').flatMap(({ query }): RowWrite[] => {
    const [expression] = findValues<string>(query, 'query');
    const [target] = findNodes(parser.parseSync(`SELECT ${expression}`), 'ResTarget');
    return 'A_Const' in target!.val! ? findWrites(target!.val.A_Const.sval?.sval ?? '') : [{ verb: 'executes' }];
  });
  return [...embedded, ...dynamic];
}

function findCalls(parser: Parser, expression: string): RowWrite[] {
  const tokens = scanTokens(parser, expression);
  return tokens
    .filter((_, index) => tokens[index + 1]?.text === '(')
    .map(({ text }) => ({ verb: 'calls', routine: text.startsWith('"') ? text.slice(1, -1) : text.toLowerCase() }));
}
