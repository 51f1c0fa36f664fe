import { type Kind, type Row, shortenName } from '../catalog/schema-object.js';

interface SwitchRow extends Row {
  key: string;
  table: string;
  firing: string;
}

/** `DISABLE TRIGGER ALL` also switches off the hidden triggers that enforce foreign keys. */
export const foreignKeyTriggers: Kind<SwitchRow> = {
  catalog: 'pg_trigger',
  varieties: ['true'],
  query: `SELECT x.oid, format('%s of constraint %I', tgfoid::regproc, conname) AS key, tgrelid::regclass::text AS table,
      tgenabled AS firing
    FROM pg_trigger x JOIN pg_constraint c ON c.oid = tgconstraint WHERE tgisinternal AND tgenabled <> 'O'`,
  objects: ({ oid, key, table, firing }) => [
    {
      id: `${oid}/firing`,
      key: `switched-off trigger ${key} on ${shortenName(table)}`,
      definition: firing,
      parent: oid,
      drop: `ALTER TABLE ${table} ENABLE TRIGGER ALL`,
    },
  ],
};
