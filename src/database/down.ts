import { MigrationError } from '../support/errors.js';
import type { Warning } from '../support/findings.js';
import { oneLine } from '../support/text/lines.js';
import { PLACEHOLDER } from '../support/text/placeholder.js';
import type { AppliedUp, Failure, LoadedSchema, SqlFile } from './adapter.js';
import type { Catalog } from './compare.js';

export interface Rollback {
  /** About the schema only. `exact` means that the down was run and the result compared equal. */
  status: 'exact' | 'partial' | 'none';
  schemaGaps: string[];
  dataGaps: string[];
}

export interface DerivedDown {
  /** The gaps as comments, then the statements. */
  sql: string;
  rollback: Rollback;
  /** Those of the schema gaps that a comparison after the down showed. */
  unrestored: string[];
  /** With `DownWishes`: what the down leaves out where the rows do not allow it. Each names its key. */
  omissions?: string[];
}

// A TODO would mark the down as still to be written.
const formatComment = (text: string): string =>
  `-- ${oneLine(PLACEHOLDER.test(text) ? text.replaceAll('TODO', 'todo') : text)}\n`;

export function formatGaps(schemaGaps: readonly string[], dataGaps: readonly string[] = []): string {
  return [...schemaGaps.map((gap) => `Schema gap: ${gap}`), ...dataGaps.map((gap) => `Data gap: ${gap}`)]
    .map(formatComment)
    .join('');
}

/** Whether a comment in a down's file says that it does not restore the object with this key. */
export function namesSchemaGap(text: string, key: string): boolean {
  const words = ` ${oneLine(key)} `.replaceAll('TODO', 'todo');
  return [...text.matchAll(/-- Schema gap:( .*)/g)].some(([, gap]) => gap!.replaceAll('TODO', 'todo').includes(words));
}

/** A down from the statements that a planner found. `unproven` are gaps that no comparison can show. */
export function createDerivedDown(
  body: string,
  gaps: { unrestored: string[]; unproven: string[]; data: string[] },
): DerivedDown {
  const schemaGaps = [...gaps.unrestored, ...gaps.unproven].map(oneLine);
  const dataGaps = [...new Set(gaps.data.map(oneLine))];
  const isEmpty = body === '' && schemaGaps.length === 0;
  const header =
    formatGaps(schemaGaps, dataGaps) +
    (isEmpty ? formatComment('The up does not change the schema, so there is nothing to undo.') : '');
  const inexact = body === '' ? 'none' : 'partial';
  return {
    sql: [header, body].filter(Boolean).join('\n').trimEnd(),
    rollback: { status: schemaGaps.length === 0 ? 'exact' : inexact, schemaGaps, dataGaps },
    unrestored: gaps.unrestored,
  };
}

export function refuseFailedUp(file: string, { line, message }: Failure): MigrationError {
  return new MigrationError('UP_FAILED', `The up fails at line ${line} of ${file}: ${message}`);
}

/** Applies an up and plans its down. The next up can follow, on a schema with the catalog `after`. */
export async function applyAndDeriveDown(
  schema: LoadedSchema,
  { file, sql, conversions }: SqlFile & Pick<AppliedUp, 'conversions'>,
): Promise<DerivedDown & { after: Catalog }> {
  const { database, catalog: before } = schema;
  const failure = await database.replay(sql);
  if (failure) throw refuseFailedUp(file, failure);
  const after = await database.readCatalog(before);
  return { ...(await database.engine.deriveDown(schema, { file, sql: [sql], before, after, conversions })), after };
}

export function mergeRollbacks(rollbacks: readonly Rollback[]): Rollback | undefined {
  const [status, other] = new Set(rollbacks.map((rollback) => rollback.status));
  return (
    status && {
      status: other ? 'partial' : status,
      schemaGaps: rollbacks.flatMap(({ schemaGaps }) => schemaGaps),
      dataGaps: rollbacks.flatMap(({ dataGaps }) => dataGaps),
    }
  );
}

export function warnOfGaps({ schemaGaps, dataGaps }: Rollback): Warning[] {
  return [
    ...schemaGaps.map((gap): Warning => ({
      code: 'SCHEMA_GAP',
      message: `The down does not restore the schema: ${gap}`,
    })),
    ...dataGaps.map((gap): Warning => ({ code: 'DATA_GAP', message: `The down cannot restore the data: ${gap}` })),
  ];
}

/** Whether a comment in a down's file says that the data of this table or column, such as `users.bio`, is not restored. */
export function namesDataGap(text: string, name: string): boolean {
  const words = [...text.matchAll(/-- Data gap: (.*)/g)].flatMap(([, gap]) => gap!.split(/[:;,]? /));
  return words.some((word) => word === name || name.startsWith(`${word}.`) || word.startsWith(`${name}.`));
}
