import { type Catalog, filterCatalog } from '../catalog/catalog.js';
import type { Database } from '../embedded/database.js';
import { describeGaps, planChange } from './planner.js';

/**
 * The SQL that builds `wanted`, which may have been read from any database. It is tried on `empty` and rolled back.
 * What `empty` already has is left out, and so is what belongs to the server. `gaps` say what could not be built,
 * and `missingKeys` are the keys of those objects.
 */
export async function writeSchemaSql(
  empty: { database: Database; catalog: Catalog },
  wanted: Catalog,
): Promise<{ sql: string; gaps: string[]; missingKeys: string[] }> {
  const plan = await planChange(empty.database, empty.catalog, {
    catalog: wanted,
    narrow: (catalog) => filterCatalog(catalog, ({ key, isOfServer }) => !isOfServer && !empty.catalog.byKey.has(key)),
    // Another version of PostgreSQL prints the same definition in other words.
    isSame: () => true,
  });
  const missingKeys = plan.differences.flatMap(({ key, actual }) => (actual ? [] : [key]));
  return { sql: plan.sql, gaps: describeGaps(plan), missingKeys };
}
