import { MigrationError } from '../../../support/errors.js';
import type { Warning } from '../../../support/findings.js';
import { quoteValue } from '../../../support/text/lines.js';
import type { Catalog } from '../catalog/catalog.js';
import { type Database, withRollback } from '../embedded/database.js';
import type { Effect } from '../hazards/observe/effect.js';
import type { Index } from '../hazards/observe/tables.js';
import { applyRules } from '../hazards/rules/index.js';
import type { ObservedMigration } from '../hazards/rules/rule.js';
import { listNames } from '../../hazards.js';
import { splitStatements, type Statement } from '../parser/statements.js';
import { separateConstraints } from './alter-table.js';
import { arrangeSteps, carrySettings, type Order, type Part, type PlannedStep, type StepStatement } from './arrange.js';
import { proveSteps } from './prove-steps.js';
import { findEffect, isSlow, rehearse } from './rehearse.js';
import { findSafeForm } from './safe-form.js';
import type { Segment } from './segments.js';

export interface SegmentPlan {
  steps: PlannedStep[];
  /** Some statement waits for a lock that blocks others. */
  takesLocks: boolean;
  warnings: Warning[];
}

export interface Situation {
  database: Database;
  /** The schema that the segment meets. */
  catalog: Catalog;
  /** All of the SQL, in which the statements' lines count. */
  text: string;
  /** The SET statements of earlier segments. */
  settings: readonly StepStatement[];
}

const isOfType = ({ tree }: Statement, ...types: string[]): boolean => types.some((type) => type in (tree ?? {}));

export function describePart(statement: Segment[number], effect?: Effect): Part {
  const isQuery = !isOfType(statement, 'AlterTableStmt', 'IndexStmt', 'ReindexStmt');
  return {
    sql: statement.sql,
    leading: statement.leading,
    isSlow: isSlow(effect),
    movesRows: isQuery && (effect?.changes.some(({ isScanned, isWritten }) => isScanned || isWritten) ?? false),
    isSetting: isOfType(statement, 'VariableSetStmt'),
  };
}

/** Finds steps that end in the same schema as the segment, and block less. The database stays as it is. */
export function planSegment(situation: Situation, segment: Segment): Promise<SegmentPlan> {
  // Within one transaction the clock stands still, so that a constant such as 'now' is the same in every rehearsal.
  return withRollback(situation.database, async () => {
    const plain = await rehearse(situation.database, situation.catalog, [withSettings(situation, segment)]);
    if ('failure' in plain) {
      const { line, message } = plain.failure;
      throw new MigrationError('UP_FAILED', `The up fails at line ${line} of content: ${message}`);
    }
    const { observed } = plain;
    const takesLocks = observed.effects.some(({ newLocks }) => newLocks.length > 0);
    const unchanged = segment.map((statement) => describePart(statement, findEffect(observed, statement)));
    const keep = (warnings: Warning[]): SegmentPlan => ({
      steps: carrySettings(arrangeSteps(unchanged, 'last'), situation.settings),
      takesLocks,
      warnings,
    });
    const parts = await takeApart(situation, segment, observed);
    if (!parts.some(({ form }) => form)) return keep([]);

    const replaced = listReplacedIndexes(observed);
    const mayBuildFirst = replaced.length > 0 && !parts.some(({ movesRows }) => movesRows);
    const orders: Order[] = mayBuildFirst ? ['builds first', 'last', 'in place'] : ['last', 'in place'];
    for (const order of orders) {
      const steps = carrySettings(arrangeSteps(parts, order), situation.settings);
      if (!(await proveSteps(situation, steps, plain.catalogs[0]!))) continue;
      const hasGap = order !== 'builds first' && replaced.length > 0 && steps.some(({ kind }) => kind === 'alone');
      const kept = parts.filter((part) => part.form && steps.some(({ statements }) => statements.includes(part)));
      const warnings = [...(hasGap ? [describeIndexGap(replaced)] : []), ...kept.map(describeKeptPart)];
      return { steps, takesLocks, warnings };
    }
    const message = `No order of safe steps does the same as the SQL from line ${segment[0]!.line} on, so it was left as it is. Move the statements that block to a migration of their own, and pass that to --safe.`;
    return keep([{ code: 'NO_SAFE_FORM', message }]);
  });
}

function withSettings({ database, settings }: Situation, statements: readonly Statement[]): Statement[] {
  return [...settings.flatMap(({ sql }) => splitStatements(database.parser, sql)), ...statements];
}

/** Each statement with a finding that can be mended is split into single actions, and these are watched again. */
async function takeApart(situation: Situation, segment: Segment, plain: ObservedMigration): Promise<Part[]> {
  const { database, catalog, text } = situation;
  const blocking = applyRules(plain, text)
    .filter(({ rule }) => rule.code === 'BLOCKING_INDEX' || rule.code === 'BLOCKING_SCAN')
    .map(({ statement }) => statement);
  const groups = segment.map((whole) => {
    const isSplit = blocking.includes(whole) && isOfType(whole, 'AlterTableStmt');
    const texts = isSplit ? separateConstraints(database.parser, whole.sql) : [];
    const pieces = texts.map((sql, index) => ({
      ...splitStatements(database.parser, sql)[0]!,
      leading: index === 0 ? whole.leading : '',
    }));
    return { whole, pieces: pieces.length > 1 ? pieces : [whole] };
  });
  const split = await rehearse(database, catalog, [
    withSettings(
      situation,
      groups.flatMap(({ pieces }) => pieces),
    ),
  ]);
  if ('failure' in split) return [];

  const context = {
    parser: database.parser,
    existing: split.observed.before,
    setsSearchPath: /\bsearch_path\b/i.test(text),
    liftsRowSecurity: /\bNO\s+FORCE\s+ROW\b[^]*(?<!\bNO\s+)\bFORCE\s+ROW\b/i.test(text),
  };

  return groups.flatMap(({ whole, pieces }) => {
    const parts = pieces.map((piece) => {
      const effect = findEffect(split.observed, piece);
      const needsForm = effect && blocking.includes(whole) && isSlow(effect);
      const form = needsForm ? findSafeForm(effect, context) : undefined;
      return { ...describePart(piece, effect), form };
    });
    return parts.some(({ form }) => form) ? parts : [describePart(whole, findEffect(plain, whole))];
  });
}

/** The indexes that are dropped from a table on which another is built. */
function listReplacedIndexes({ effects, before: existing }: ObservedMigration): string[] {
  const changes = effects.flatMap((effect) => effect.changes);
  const indexed = changes.filter(({ builtIndexes }) => builtIndexes.length > 0).map(({ before }) => before.oid);
  return [...new Set(indexed)].flatMap((oid) => {
    const { after } = changes.findLast(({ before }) => before.oid === oid)!;
    const isGone = (old: Index): boolean =>
      !after?.indexes.some(({ oid, definition }) => oid === old.oid || definition === old.definition);
    return existing
      .get(oid)!
      .indexes.filter(isGone)
      .map(({ name }) => name);
  });
}

function describeIndexGap(replaced: readonly string[]): Warning {
  const message = `From the step that drops ${listNames(replaced)} until the new index is built, queries have neither, and nothing keeps duplicates out. To avoid that, build the new index under another name first, and drop the old one in a later migration.`;
  return { code: 'INDEX_GAP', message };
}

function describeKeptPart({ sql }: Part): Warning {
  const message = `${quoteValue(sql)} was left as it is, since a commit there would let other writes in while rows are being moved. Move it to a migration of its own, and pass that to --safe.`;
  return { code: 'NO_SAFE_FORM', message };
}
