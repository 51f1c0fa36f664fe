import { findNodes } from '../../parser/parse-tree.js';
import type { Effect } from '../observe/effect.js';
import type { Table } from '../observe/tables.js';
import { judgeEachStatement, type Rule } from './rule.js';
import { listNames } from '../../../hazards.js';
import { formatRecipe, removeQuotes } from './wording.js';

function suggestWayOut({ trees, changes }: Effect, rewritten: Table): string {
  if (rewritten.kind === 'materialized view') {
    return 'Use REFRESH MATERIALIZED VIEW CONCURRENTLY, which needs a unique index on the view.';
  }
  const [altered] = findNodes(trees, 'AlterTableStmt');
  const table = changes.find(({ before }) => before.bareName === altered?.relation!.relname)?.after ?? rewritten;
  const actions = findNodes(altered, 'AlterTableCmd');
  const retyped = actions.find(({ subtype }) => subtype === 'AT_AlterColumnType');
  if (retyped) {
    const newType = table.columns.find(({ name }) => removeQuotes(name) === retyped.name)?.type;
    const command = formatRecipe('change-column-type', table, { column: retyped.name, newType });
    return `Move to a column of the new type while the table stays in use: ${command}`;
  }
  const [added] = findNodes(actions, 'ColumnDef');
  if (added) {
    const command = formatRecipe('backfill', table, { column: added.colname, value: 'SQL' });
    return `Add a plain column with no computed value, set its default afterwards, and fill it in batches: ${command}`;
  }
  return 'Run it while the table is not in use.';
}

export const tableRewrite: Rule = {
  code: 'TABLE_REWRITE',
  severity: 'error',
  find: judgeEachStatement((effect) => {
    const isLocked = ({ oid }: Table): boolean => effect.locks.some(({ table }) => table.oid === oid);
    const tables = effect.changes.flatMap(({ before, isRewritten }) => (isRewritten && isLocked(before) ? before : []));
    if (tables.length === 0) return undefined;
    const names = listNames(tables.map(({ name }) => name));
    return `Every row of ${names} is written again, and reads and writes wait until that is done. ${suggestWayOut(effect, tables[0]!)}`;
  }),
};
