import { type Kind, type Row, type SchemaObject, shortenName } from '../catalog/schema-object.js';
import { createComment, selectComment, createComparedSetting, createOptions } from '../catalog/settings.js';
import { INDEX_STATE, createIndexSettings, type IndexState } from './index-settings.js';

interface ConstraintRow extends Row {
  schema: string;
  name: string;
  type: 'p' | 'u' | 'x' | 'c' | 'f' | 'n';
  ownerType: 'TABLE' | 'DOMAIN';
  ownerId: string;
  owner: string;
  /** The table that a foreign key points at. */
  referenced: string | null;
  definition: string;
  validated: boolean;
  inherited: boolean;
  alsoLocal: boolean;
  columns: number[] | null;
  index: { state: IndexState; options: string[] | null; comment: string | null } | null;
  comment: string | null;
}

export const constraint: Kind<ConstraintRow> = {
  catalog: 'pg_constraint',
  // A valid NOT NULL belongs to its column, whatever its name. The last condition skips the copies of a foreign key
  // that point at single partitions.
  query: `SELECT x.oid, connamespace::regnamespace::text AS schema, quote_ident(conname) AS name, contype AS type,
      CASE conrelid WHEN 0 THEN 'DOMAIN' ELSE 'TABLE' END AS "ownerType", greatest(conrelid, contypid) AS "ownerId",
      CASE conrelid WHEN 0 THEN contypid::regtype::text ELSE conrelid::regclass::text END AS owner,
      nullif(confrelid, 0)::regclass::text AS referenced,
      pg_get_constraintdef(x.oid) AS definition, convalidated AS validated, conkey AS columns,
      NOT conislocal AS inherited, conislocal AND coninhcount > 0 AS "alsoLocal", ${selectComment('pg_constraint', 'x.oid')},
      CASE WHEN contype IN ('p', 'u', 'x') THEN (SELECT to_json(i) FROM (
        SELECT ${INDEX_STATE} AS state, reloptions AS options, ${selectComment('pg_class', 'indexrelid')}
        FROM pg_index JOIN pg_class c ON c.oid = indexrelid WHERE indexrelid = conindid) i) END AS index
    FROM pg_constraint x
    WHERE contype <> 't' AND (contype <> 'n' OR NOT convalidated) AND NOT starts_with(connamespace::regnamespace::text, 'pg_')
      AND (conparentid = 0 OR conrelid <> (SELECT conrelid FROM pg_constraint WHERE oid = x.conparentid))`,
  objects(row) {
    const alter = `ALTER ${row.ownerType} ${row.owner}`;
    const clause = `CONSTRAINT ${row.name} ${row.definition}`;
    const state = row.index?.state;
    const add = `${state?.incomplete ? `ALTER TABLE ONLY ${row.owner}` : alter} ADD ${clause}`;
    const compared: SchemaObject = {
      id: row.oid,
      key: `constraint ${row.name} on ${shortenName(row.owner)}`,
      definition: row.definition,
      parent: row.ownerId,
      role: 'constraint',
      isIncomplete: state?.incomplete,
      needs: row.type === 'p' ? row.columns!.map((number) => `${row.ownerId}.${number}/NOT NULL`) : [],
      // The two ends of a foreign key change their types one after the other, and may not match in between.
      survivesRetype: row.type !== 'f',
      naming: {
        name: row.name,
        scope: row.index ? row.schema : `constraints of ${row.owner}`,
        rename: (to) => `${alter} RENAME CONSTRAINT ${row.name} TO ${to}`,
      },
    };
    // PostgreSQL checks a foreign key with a query, to which row security applies.
    const reads = row.referenced !== null && row.validated ? [row.owner, row.referenced] : undefined;
    const object: SchemaObject = row.inherited
      ? {
          ...compared,
          origin: `${state?.parent ?? row.name} on ${row.owner}`,
          create: state?.ofIncomplete ? add : undefined,
        }
      : {
          ...compared,
          // CREATE TABLE would ignore NOT VALID, and has no ONLY.
          inline: row.validated && !state?.incomplete ? clause : undefined,
          // Rows that break it, as when the table that it refers to comes back empty, leave only NOT VALID.
          createWith: () => [
            { sql: add, reads },
            ...(row.index || !row.validated ? [] : [{ sql: `${add} NOT VALID`, dataGap: undefined }]),
          ],
          // Once an index of the partitioned table has taken it over, it goes only with that index.
          drop: state?.parent ? undefined : `${alter} DROP CONSTRAINT ${row.name}`,
          isReachableFrom: ({ definition }) => definition === `${row.definition} NOT VALID`,
          alter: () => [{ sql: `${alter} VALIDATE CONSTRAINT ${row.name}`, reads }],
          dataGap: row.validated ? `the down fails if rows break ${compared.key}` : undefined,
        };
    const on = row.ownerType === 'DOMAIN' ? `DOMAIN ${row.owner}` : row.owner;
    return [
      object,
      ...createComparedSetting(object, 'declaration', row.alsoLocal ? 'declared locally and inherited' : null),
      ...createComment(object, `CONSTRAINT ${row.name} ON ${on}`, row.comment),
      ...(row.index ? createIndexParts(object, row, row.index) : []),
    ];
  },
};

function createIndexParts(
  object: SchemaObject,
  row: ConstraintRow,
  index: NonNullable<ConstraintRow['index']>,
): SchemaObject[] {
  const target = `INDEX ${row.schema}.${row.name}`;
  const comments = createComment({ ...object, key: `the index of ${object.key}` }, target, index.comment);
  return [
    ...createIndexSettings(object, row.owner, row, index.state),
    ...createOptions(object, `ALTER ${target}`, index.options),
    ...comments.map((text) => ({ ...text, id: `${object.id}/index comment` })),
  ];
}
