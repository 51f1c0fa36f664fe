import { MigrationError } from '../../support/errors.js';
import { PLACEHOLDER } from '../../support/text/placeholder.js';
import { DIRECTIONS, getDeclaredText, getDirectionSql } from '../../templates/directions.js';
import type { Variables } from '../../templates/variables/variables.js';
import { getSkeleton, isStoreRecipe, refuseTemplate } from '../fit.js';
import type { Direction, Draft } from '../runner.js';
import { type Part, splitIntoCalls } from './queries.js';
import { createClassCheck, renderScript } from './script.js';
import { fightsTransaction, fitToTransaction } from './transaction.js';

/** The up or the down of a script, as its wrapper template sees it. */
export interface ScriptBody {
  direction: Direction;
  parts: Part[];
  hasSql: boolean;
  /** The user's own statements. */
  code: string;
  isUnwritten: boolean;
  /** A missing down must fail: a runner would report success, while the change stays. */
  throws: boolean;
  /** The runner's transaction must be off. */
  runsOutside: boolean;
  /** In place of that, it commits the runner's transaction and begins another. */
  stepsOut?: boolean;
  /** Its SQL is several calls, or had a BEGIN and COMMIT that were left to the runner. */
  wantsTransaction: boolean;
}

export type ScriptBodies = Record<Direction, ScriptBody>;

export interface RunnerTransaction {
  /** One switch serves both directions. */
  switchesWholeFile?: boolean;
  /** The project has switched the runner's transactions off. */
  hasNone?: boolean;
  /** Outside a transaction, each call may get another connection. */
  usesPool?: boolean;
  /** The runner switches SQLite's foreign keys off before the transaction of an up. */
  hasKeysOffForUp?: boolean;
}

function getDirectionSource(draft: Draft, direction: Direction): { sql: string; code: string } {
  const { fileType, template, values } = draft;
  const code = fileType === 'sql' ? '' : getDeclaredText(template, values, DIRECTIONS[direction].codeVariable);
  return { sql: getDirectionSql(draft, direction), code };
}

/** What a script does in each direction: a SQL template's two bodies, or the values of a built-in script. */
export function buildScriptBodies(
  draft: Draft,
  { switchesWholeFile, hasNone, usesPool, hasKeysOffForUp }: RunnerTransaction = {},
): ScriptBodies {
  const { dialect } = draft;
  const sources = { up: getDirectionSource(draft, 'up'), down: getDirectionSource(draft, 'down') };
  const fitted = {
    up: fitToTransaction(sources.up.sql, dialect, hasKeysOffForUp),
    down: fitToTransaction(sources.down.sql, dialect),
  };
  // A step that must wait for the earlier ones to commit asks for that, though its SQL does not show it.
  if (draft.needsNoTransaction && !fitted.up.runsOutside && !fitted.down.runsOutside) {
    fitted.up = { sql: sources.up.sql, runsOutside: true };
  }
  const isAllOutside = hasNone || (switchesWholeFile && (fitted.up.runsOutside || fitted.down.runsOutside));

  function buildBody(direction: Direction, mustUndo: boolean): ScriptBody {
    const { sql: original, code } = sources[direction];
    const { sql, runsOutside } = fitted[direction];
    const isEmpty = !splitIntoCalls(sql, dialect).some((part) => 'sql' in part);
    const sent = isAllOutside && !isEmpty ? original : sql;
    if (usesPool && dialect === 'mysql' && fightsTransaction(sent, dialect)) {
      throw new MigrationError(
        'CANNOT_WRAP',
        `The ${direction} SQL steers its own transactions, and this runner may send each statement on another MySQL connection. Give each transaction a migration of its own, without BEGIN and COMMIT.`,
      );
    }
    const parts = splitIntoCalls(sent, dialect);
    const calls = parts.filter((part) => 'sql' in part).length;
    const isUnwritten = parts.length === 0 && code === '';
    const throws = mustUndo && isEmpty && code === '' && (isUnwritten || PLACEHOLDER.test(sql));
    const wantsTransaction = !isEmpty && !runsOutside && (calls > 1 || sent !== original);
    return { direction, parts, hasSql: !isEmpty, code, isUnwritten, throws, runsOutside, wantsTransaction };
  }

  const up = buildBody('up', false);
  return { up, down: buildBody('down', up.hasSql || up.code !== '') };
}

/** The text of a migration for a runner that calls `up(db, client)`. `runner` also names its wrapper. */
export function renderMongoScript(draft: Draft, runner: string, extension: string, values?: Variables): string {
  const scriptBodies = buildScriptBodies(draft);
  if (getSkeleton(draft.template) && (scriptBodies.up.hasSql || scriptBodies.down.hasSql)) {
    throw refuseTemplate(draft.template, `${runner} runs no SQL. Pass --code and --rollback-code.`);
  }
  // A recipe's statements all work on `db`.
  const isRecipe = isStoreRecipe(draft.template);
  const uses = { upUses: isRecipe ? 'db' : scriptBodies.up.code, downUses: isRecipe ? 'db' : scriptBodies.down.code };
  const findContentFault = createClassCheck(runner);
  return renderScript(draft, {
    wrapper: runner,
    extension,
    scriptBodies,
    findContentFault,
    values: { ...uses, parameters: undefined, ...values },
  });
}
