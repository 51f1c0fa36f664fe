import type { AppliedUp, LoadedSchema, SqlFile } from '../database/adapter.js';
import { compare } from '../database/compare.js';
import { applyAndDeriveDown, type DerivedDown, formatGaps, namesDataGap, refuseFailedUp } from '../database/down.js';
import { MigrationError } from '../support/errors.js';
import { oneLine } from '../support/text/lines.js';
import type { Proof, Script } from './prove.js';

export interface Derivation extends DerivedDown {
  /** The up leaves the schema as it is. */
  changesNothing: boolean;
  /** The tables whose rows a script read. */
  readTables: string[];
}

/** Plans the down of an up, and leaves the database as it was. The prover has the last word on the result. */
export function deriveDown(
  schema: LoadedSchema,
  up: (SqlFile & Pick<AppliedUp, 'conversions'>) | Script,
): Promise<Derivation> {
  const { catalog: before } = schema;
  return schema.database.withUndo(async (database) => {
    if ('sql' in up) {
      const { after, ...derived } = await applyAndDeriveDown({ ...schema, database }, up);
      return { ...derived, changesNothing: compare(after, before).length === 0, readTables: [] };
    }
    const { statements, readTables, failure, isMissing } = await up.run(database);
    if (isMissing) throw new MigrationError('UP_FAILED', `${up.file} exports no "up".`);
    if (failure) throw refuseFailedUp(up.file, failure);
    const after = await database.readCatalog(before);
    const applied = { file: up.file, sql: statements.map(({ sql }) => sql), before, after };
    const derived = await database.engine.deriveDown({ ...schema, database }, applied);
    return { ...derived, changesNothing: compare(after, before).length === 0, readTables };
  });
}

/** Adds to a derived down what the prover found it to miss. `cause` starts each new sentence about the schema. */
export function ownUpToFaults(
  { sql, rollback }: Pick<DerivedDown, 'sql' | 'rollback'>,
  proofs: readonly Proof[],
  cause = '',
): Pick<DerivedDown, 'sql' | 'rollback'> {
  const schemaGaps = proofs.flatMap(listFaults).map((fault) => cause + fault);
  const dataGaps = proofs
    .flatMap(({ rows }) => [...(rows?.unreturned ?? []), ...(rows?.lostByDown.map(({ table }) => table) ?? [])])
    .filter((name) => !namesDataGap(sql, name))
    .map((name) => oneLine(`${name} does not get its data back, as sample rows showed`));
  return {
    sql: formatGaps(schemaGaps, dataGaps) + sql,
    rollback: {
      status: rollback.status === 'exact' && schemaGaps.length > 0 ? 'partial' : rollback.status,
      schemaGaps: [...schemaGaps, ...rollback.schemaGaps],
      dataGaps: [...dataGaps, ...rollback.dataGaps],
    },
  };
}

function listFaults({ failure, down }: Proof): string[] {
  const failed = failure ?? down?.failure;
  if (!failed) return down?.unnamed ?? [];
  return [oneLine(`the ${failure ? 'up' : 'down'} fails at line ${failed.line}: ${failed.message}`)];
}
