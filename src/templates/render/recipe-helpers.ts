import { chooseBatchKey } from '../recipes/batch-key.js';
import { describeCheck } from '../recipes/check-constraint.js';
import { planDropNotNull, planSetDefault } from '../recipes/column-change.js';
import { describeColumnPair } from '../recipes/expand-contract/column-pair.js';
import { describeAddedColumns, describeNewTable, describeTypedColumns } from '../recipes/columns.js';
import {
  createContext,
  findExistingColumn,
  formatTable,
  type ProjectContext,
  type RecipeContext,
} from '../recipes/context.js';
import { describeDroppedTable } from '../recipes/dropped-table.js';
import { describeEnumValue } from '../recipes/enum-value.js';
import { describeAddedKey } from '../recipes/foreign-key.js';
import { checkFragment } from '../recipes/fragment.js';
import { identifier, parseName, parseTableName } from '../../sql/identifiers.js';
import { describeCopy, listStampedColumns, planEnumValue, planNewType, planNotNull } from '../recipes/mysql-column.js';
import { nameNewObject } from '../recipes/object-name.js';
import { planColumnRemoval } from '../recipes/column-removal/index.js';
import { planCheckedValue, planRetype } from '../recipes/rebuild.js';
import { describeRemovedIndex } from '../recipes/removed-index.js';
import { describeTableRename, listNameUsers } from '../recipes/rename.js';
import { describeRowAccess } from '../recipes/row-access.js';
import { describeIndex } from '../recipes/table-index.js';
import { guardDown } from '../recipes/undo-guard.js';
import { type Helper, type HelperOptions, toPrintedText } from './runtime.js';

type Hash = HelperOptions['hash'];

/** In plop's own templates there is no migration file. */
const NO_FILE: ProjectContext = { dialect: 'postgres', warn: () => undefined };

function withProject(apply: (project: ProjectContext, args: unknown[], hash: Hash) => unknown): Helper {
  return (...args: unknown[]) => {
    const { data, hash } = args.pop() as HelperOptions;
    const { dialect, schema, planner, warn } = data.file ?? NO_FILE;
    return apply({ dialect, schema, planner, warn }, args, hash);
  };
}

/** A helper that takes a table, and then what to do to it. */
function withTable(apply: (context: RecipeContext, subject: unknown, hash: Hash) => unknown): Helper {
  return withProject((project, [table, subject], hash) =>
    apply(
      { ...createContext(project, parseTableName(table, project.dialect)), printsActions: hash.actions === true },
      subject,
      hash,
    ),
  );
}

/** With `planRest`, the planner adds what the block leaves different. */
function skipIfStillThere(this: unknown, table: unknown, { fn, hash, data: { file } }: HelperOptions): string {
  const statements = toPrintedText(fn?.(this));
  if (file.dialect !== 'postgres') return statements;
  const guard = (sql: string): string => guardDown(sql, toPrintedText(table), hash);
  const rest = hash.planRest ? file.planner?.down({ after: guard(statements) }) : undefined;
  return guard(rest ? `${statements}\n${rest.gaps}${rest.statements}` : statements);
}

/**
 * They turn a recipe's variables into checked, quoted pieces of SQL, which the templates put into statements.
 * Exported templates call them too, so a helper keeps its name, its arguments and the keys of its result.
 */
export const RECIPE_HELPERS: Record<string, Helper> = {
  sqlName: withProject(({ dialect }, [name]) => identifier(parseName(name, dialect), dialect)),
  sqlTable: withTable(formatTable),
  sqlExpression: withProject(({ dialect }, [sql]) =>
    sql == null ? undefined : checkFragment(sql, 'The expression', dialect),
  ),
  sqlObjectName: withTable((context, column, { suffix }) =>
    identifier(nameNewObject(context, [parseName(column, context.dialect)], String(suffix)), context.dialect),
  ),
  skipIfStillThere,
  recipeIsNotNull: withTable(
    (context, column) => findExistingColumn(context, parseName(column, context.dialect))?.nullable === false,
  ),
  recipeNewTable: withTable(describeNewTable),
  recipeDroppedTable: withTable(describeDroppedTable),
  recipeTableRename: withTable(({ table, dialect }, to) =>
    describeTableRename(table, parseTableName(to, dialect), dialect),
  ),
  recipeNameUsers: withTable(listNameUsers),
  recipeAddedColumns: withTable(describeAddedColumns),
  recipeRemovedColumns: withTable(describeTypedColumns),
  recipeColumnRemoval: withTable(planColumnRemoval),
  recipeDropNotNull: withTable(planDropNotNull),
  recipeSetDefault: withTable(planSetDefault),
  recipeRetype: withTable(planRetype),
  recipeCheckedValue: withProject((_, [name], hash) => planCheckedValue(name, hash)),
  recipeMysqlNotNull: withTable(planNotNull),
  recipeMysqlNewType: withTable(planNewType),
  recipeMysqlEnumValue: withProject((project, [name], hash) => planEnumValue(project, name, hash)),
  recipeMysqlCopy: withTable(describeCopy),
  recipeStampedColumns: withTable(listStampedColumns),
  recipeColumnPair: withTable(describeColumnPair),
  recipeRowAccess: withTable(describeRowAccess),
  recipeBatchKey: withTable(chooseBatchKey),
  recipeIndex: withTable(describeIndex),
  recipeRemovedIndex: withProject((project, _, hash) => describeRemovedIndex(project, hash)),
  recipeForeignKey: withTable(describeAddedKey),
  recipeCheck: withTable(describeCheck),
  recipeEnumValue: withProject((project, [name], hash) => describeEnumValue(project, name, hash)),
};
