// How a column's values get a type for which PostgreSQL has no cast, or not the right one.
import { checkFragment } from '../../../templates/recipes/fragment.js';
import { MigrationError } from '../../../support/errors.js';
import type { Conversions } from '../../adapter.js';
import type { Catalog } from '../catalog/catalog.js';
import { type Attempt, getLabel } from '../catalog/schema-object.js';
import { type Database, withRollback } from '../embedded/database.js';
import { PATTERNS } from '../rows/shapes.js';

/** By the key that each column has in `catalog`. */
export function findConversions({ objects }: Catalog, { flag, byColumn }: Conversions): Map<string, string> {
  const columns = objects.filter(({ role }) => role === 'column');
  return new Map(
    [...byColumn].map(([name, sql]) => {
      const column = columns.find((each) => getLabel(each).replaceAll('"', '') === name.replace(/^public\./, ''));
      if (!column)
        throw new MigrationError('USAGE', `${flag} names ${name}, and the wanted schema has no such column.`);
      return [column.key, checkFragment(sql, `The expression of ${flag} ${name}`, 'postgres')];
    }),
  );
}

// An empty object is also an empty array, which proves nothing.
const SAMPLES = [...PATTERNS.map((write) => write(999)).filter((value) => !['{}', '[]'].includes(value)), '{1}'];

/** The first of the casts through text that takes no value of its type, as far as samples of each type show. */
export async function findHopelessCast(
  database: Database,
  { textCasts = [] }: Attempt,
): Promise<NonNullable<Attempt['textCasts']>[number] | undefined> {
  for (const cast of textCasts) {
    const query = `SELECT bool_or(pg_input_is_valid(value::${cast.from}::text, $3)) AS survives FROM (
        SELECT unnest($1::text[]) UNION SELECT enumlabel FROM pg_enum WHERE enumtypid IN ($2::text::regtype, $3::text::regtype)) samples (value)
      WHERE pg_input_is_valid(value, $2)`;
    const { rows } = await withRollback(database, () =>
      database.pg.query<{ survives: boolean | null }>(query, [SAMPLES, cast.from, cast.to]),
    ).catch(() => ({ rows: [] }));
    if (rows[0]?.survives === false) return cast;
  }
  return undefined;
}
