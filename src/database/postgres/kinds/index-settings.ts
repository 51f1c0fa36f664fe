import type { SchemaObject } from '../catalog/schema-object.js';
import { createComparedSetting, createSetting } from '../catalog/settings.js';

/** What an index has beyond its definition, whether it stands alone or serves a constraint. */
export interface IndexState {
  clustered: boolean;
  replicaIdentity: boolean;
  /** The index of the partitioned table that it is a part of. */
  parent: string | null;
  /** It is on a partitioned table, and some partition lacks its part. It is then made with ONLY, and its parts one by one. */
  incomplete: boolean;
  ofIncomplete: boolean;
  unusual: string | null;
}

export const INDEX_STATE = `json_build_object('clustered', indisclustered, 'replicaIdentity', indisreplident,
  'parent', (SELECT inhparent::regclass FROM pg_inherits WHERE inhrelid = indexrelid),
  'incomplete', NOT indisvalid AND relkind = 'I', 'ofIncomplete', EXISTS (SELECT FROM pg_inherits
    JOIN pg_index whole ON whole.indexrelid = inhparent WHERE inhrelid = pg_index.indexrelid AND NOT whole.indisvalid),
  'unusual', nullif(concat(CASE WHEN NOT indisvalid THEN 'invalid' END, (SELECT string_agg(format(' statistics %s on column %s',
    attstattarget, attnum), '' ORDER BY attnum) FROM pg_attribute WHERE attrelid = indexrelid AND attstattarget >= 0)), ''))`;

export function createIndexSettings(
  index: SchemaObject,
  table: string,
  { schema, name }: { schema: string; name: string },
  state: IndexState,
): SchemaObject[] {
  const alter = `ALTER TABLE ${table}`;
  const attach = state.ofIncomplete ? `ALTER INDEX ${state.parent} ATTACH PARTITION ${schema}.${name}` : undefined;
  const settings: SchemaObject[] = [
    ...createComparedSetting(index, 'state', state.unusual),
    ...createComparedSetting(index, 'parent', state.parent).map((link) => ({ ...link, create: attach })),
  ];
  if (state.clustered) {
    settings.push(createSetting(index, 'clustering', `${alter} CLUSTER ON ${name}`, `${alter} SET WITHOUT CLUSTER`));
  }
  if (state.replicaIdentity) {
    const set = `${alter} REPLICA IDENTITY USING INDEX ${name}`;
    // Dropping the index would leave the table without any replica identity, so this is reset first.
    settings.push({
      ...createSetting(index, 'replica identity', set, `${alter} REPLICA IDENTITY DEFAULT`),
      outlivesParent: true,
    });
  }
  return settings;
}
