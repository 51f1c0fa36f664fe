import { oneLine } from '../../../support/text/lines.js';
import { mergeForms, type SafeForm } from './safe-form.js';

/** One statement of the plain SQL, or one action of an ALTER TABLE that was taken apart. */
export interface Part {
  sql: string;
  /** The comments above it. */
  leading: string;
  form?: SafeForm;
  /** It reads a table in full, as it stands. */
  isSlow: boolean;
  /** It reads or writes the rows of a table that is in use. */
  movesRows: boolean;
  /** It is a SET. */
  isSetting: boolean;
}

export type StepStatement = Omit<Part, 'form' | 'movesRows'>;

export interface PlannedStep {
  kind: 'transaction' | 'alone' | 'validation';
  /** What it builds. */
  index?: string;
  statements: StepStatement[];
}

/**
 * When the slow work is done. `last` keeps all other statements in one transaction. `in place` is for statements that
 * need the work of earlier ones. `builds first` has the new indexes ready before old ones are dropped.
 */
export type Order = 'builds first' | 'last' | 'in place';

const toStatement = (sql: string, isSlow = false): StepStatement => ({ sql, leading: '', isSlow, isSetting: false });

/**
 * Where a part's slow work is done: before the part with this index. Statements that move rows may count on an index,
 * for speed or for ON CONFLICT.
 */
function findDueIndex(parts: readonly Part[], index: number, order: Order): number {
  if (order === 'in place') return index + 1;
  const next = parts.findIndex(({ movesRows }, later) => later > index && movesRows);
  return next !== -1 && parts[index]!.form?.builds?.length ? next : parts.length;
}

/**
 * After rows have been copied, the rest may rely on nobody writing in between: it may drop the original, or add the
 * trigger that keeps the copy up to date. So from there on, only keys, checks and indexes may follow a commit.
 */
function mayCommitBefore(parts: readonly Part[], index: number): boolean {
  const hasMovedRows = parts.slice(0, index).some(({ movesRows }) => movesRows);
  return !hasMovedRows || parts.slice(index).every(({ form, isSetting }) => form || isSetting);
}

function planBuilds({ builds = [] }: SafeForm, leading: string): PlannedStep[] {
  return builds.map(({ sql, index }, position) => {
    const advice = index ? `-- If this fails, drop the invalid index ${oneLine(index)} before you try again.\n` : '';
    const statement = { ...toStatement(sql, true), leading: (position === 0 ? leading : '') + advice };
    return { kind: 'alone', index, statements: [statement] };
  });
}

/** Puts the parts into steps. A part whose safe form would need a commit where none may be stays as it is. */
export function arrangeSteps(parts: readonly Part[], order: Order): PlannedStep[] {
  const steps: PlannedStep[] = [];
  let transaction: StepStatement[] = [];
  let builds: PlannedStep[] = [];
  let forms: SafeForm[] = [];
  const dueIndexes = new Set([parts.length]);

  for (const [index, part] of parts.entries()) {
    const dueIndex = findDueIndex(parts, index, order);
    if (part.form && mayCommitBefore(parts, dueIndex)) {
      const [first, ...rest] = (part.form.preparations ?? []).map((sql) => toStatement(sql));
      if (first) transaction.push({ ...first, leading: part.leading }, ...rest);
      builds.push(...planBuilds(part.form, first ? '' : part.leading));
      forms.push(part.form);
      dueIndexes.add(dueIndex);
    } else transaction.push(part);
    if (!dueIndexes.has(index + 1)) continue;

    const { validations, completions } = mergeForms(forms);
    const quick: PlannedStep = { kind: 'transaction', statements: transaction };
    const closing = [
      ...validations.map((sql) => toStatement(sql, true)),
      ...completions.map((sql) => toStatement(sql)),
    ];
    steps.push(...(order === 'builds first' ? [...builds, quick] : [quick, ...builds]));
    if (validations.length > 0) steps.push({ kind: 'validation', statements: closing });
    else if (order === 'builds first') transaction.push(...closing);
    else steps.push({ kind: 'transaction', statements: closing });
    [transaction, builds, forms] = [[], [], []];
  }
  return steps;
}

/** A setting ends with its migration, so later steps repeat it. A step that holds nothing else is left out. */
export function carrySettings(steps: readonly PlannedStep[], earlier: readonly StepStatement[]): PlannedStep[] {
  const settings = [...earlier];
  return steps.flatMap((step) => {
    if (step.kind === 'alone') return [step];
    const statements = [
      ...settings.filter(isWorthRepeating).map((setting) => ({ ...setting, leading: '' })),
      ...step.statements,
    ];
    settings.push(...step.statements.filter(({ isSetting }) => isSetting));
    return step.statements.every(({ isSetting }) => isSetting) ? [] : [{ ...step, statements }];
  });
}

// A limit that suits a quick statement would cut a validation short.
function isWorthRepeating({ sql }: StepStatement): boolean {
  return !/\bstatement_timeout\b|^RESET\s+lock_timeout|\block_timeout\s*(?:TO|=)\s*DEFAULT\b/i.test(sql);
}
