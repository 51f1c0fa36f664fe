import type { Node, RangeVar, ResTarget, SelectStmt, UpdateStmt } from 'libpg-query';
import { findNodes, findStrings } from './parse-tree.js';
import type { Statement } from './statements.js';

/** Values that a script copies unchanged. The source has the names it had at the start, the target those at the end. */
export interface Copy {
  source: RangeVar;
  target: RangeVar;
  /** The source columns in order, where they are copied as they are. Absent for `SELECT *`. */
  reads?: (string | undefined)[];
  /** For each of `reads`, whether it is cast on the way. */
  casts?: boolean[];
  /** The target columns in the same order. Absent when they are filled by position. */
  writes?: string[];
  /** It may leave rows out. */
  isFiltered?: boolean;
}

export function findCopies(statements: Statement[]): Copy[] {
  const trees = statements.map(({ tree }) => tree);
  return trees.flatMap((tree, index) =>
    findStatementCopies(tree).map(({ source, target, reads, writes, ...details }): Copy => {
      const [earlier, later] = [findRenames(trees.slice(0, index)).reverse(), findRenames(trees.slice(index))];
      const first = (column = ''): Place =>
        earlier.reduce((place, { from, to }) => follow(place, to, from), { table: source.relname!, column });
      const last = (column = ''): Place =>
        later.reduce((place, { from, to }) => follow(place, from, to), { table: target.relname!, column });
      return {
        source: { ...source, relname: first().table },
        target: { ...target, relname: last().table },
        reads: reads?.map((name) => name && first(name).column),
        writes: writes?.map((name) => last(name).column),
        ...details,
      };
    }),
  );
}

/** A column, or with an empty `column` its table. */
interface Place {
  table: string;
  column: string;
}

function findRenames(trees: unknown): { from: Place; to: Place }[] {
  return findNodes(trees, 'RenameStmt').flatMap(({ renameType, relation, subname = '', newname = '' }) => {
    const from = { table: relation?.relname ?? '', column: subname };
    if (renameType === 'OBJECT_TABLE') return [{ from, to: { ...from, table: newname } }];
    return renameType === 'OBJECT_COLUMN' ? [{ from, to: { ...from, column: newname } }] : [];
  });
}

function follow(place: Place, from: Place, to: Place): Place {
  if (place.table !== from.table) return place;
  if (from.column === '') return { ...place, table: to.table };
  return place.column === from.column ? to : place;
}

function findStatementCopies(tree: Node | undefined): Copy[] {
  return [
    ...findNodes(tree, 'UpdateStmt').flatMap(findCopyWithinTable),
    ...findNodes(tree, 'InsertStmt').flatMap(({ relation, cols, selectStmt, onConflictClause }) =>
      findCopyBetweenTables(relation!, selectStmt).map((copy) => ({
        ...copy,
        writes: cols && listTargets(cols).map(({ name }) => name!),
        isFiltered: copy.isFiltered || onConflictClause !== undefined,
      })),
    ),
    ...findNodes(tree, 'CreateTableAsStmt').flatMap(({ into, query }) =>
      into!.skipData ? [] : findCopyBetweenTables(into!.rel!, query),
    ),
  ];
}

function findCopyWithinTable({ relation, targetList, fromClause, whereClause }: UpdateStmt): Copy[] {
  const targets = listTargets(targetList);
  const reads = targets.map(({ val }) => findPlainColumn(val));
  const writes = targets.map(({ name }) => name!);
  // `WHERE old IS NOT NULL` and `WHERE new IS NULL` skip no value. Any other condition may, and so may ONLY.
  const test = whereClause && 'NullTest' in whereClause ? whereClause.NullTest : undefined;
  const [tested] = test?.nulltesttype === 'IS_NULL' ? writes : reads;
  const isWhole = !whereClause || (test && targets.length === 1 && findPlainColumn(test.arg) === tested);
  if (fromClause || !isWhole || !relation!.inh) return [];
  return [
    {
      source: relation!,
      target: relation!,
      reads,
      casts: targets.map(({ val }) => isCast(val)),
      writes,
      isFiltered: whereClause !== undefined,
    },
  ];
}

function findCopyBetweenTables(target: RangeVar, query: Node | undefined): Copy[] {
  const select: SelectStmt = query && 'SelectStmt' in query ? query.SelectStmt : {};
  const [from, ...joined] = select.fromClause ?? [];
  if (!from || !('RangeVar' in from) || joined.length > 0 || select.groupClause || select.distinctClause) return [];
  const outputs = listTargets(select.targetList).map(({ val }) => val);
  // After a `*` the positions are unknown.
  const star = outputs.findIndex((output) => output && 'ColumnRef' in output && findNodes(output, 'A_Star').length > 0);
  const reads = star === 0 ? undefined : outputs.slice(0, star < 0 ? undefined : star).map(findPlainColumn);
  const isFiltered = Boolean(select.whereClause ?? select.limitCount ?? select.limitOffset);
  return [{ source: from.RangeVar, target, reads, casts: outputs.map(isCast), isFiltered }];
}

function listTargets(list: Node[] = []): ResTarget[] {
  return list.map((item) => findNodes(item, 'ResTarget')[0]!);
}

function isCast(value: Node | undefined): boolean {
  return value !== undefined && 'TypeCast' in value;
}

/** The column that an expression reads, if it does no more than cast it. */
export function findPlainColumn(value: Node | undefined): string | undefined {
  if (value && 'TypeCast' in value) return findPlainColumn(value.TypeCast.arg);
  return value && 'ColumnRef' in value ? findStrings(value.ColumnRef.fields!.at(-1))[0] : undefined;
}
