import type { Database } from '../embedded/database.js';
import { editTokens } from './tokens.js';

const CLOCK_WORDS = ["'now'", "'today'", "'tomorrow'", "'yesterday'"];
const DAY = 24 * 60 * 60 * 1000;

/** Returns SQL with each frozen time spelled `'now'`. */
export type Thaw = (sql: string) => string;

/**
 * `'now'::timestamp` in a view or a default is replaced by the time at which the migration ran. The embedded database
 * therefore holds the time of the replay, and the real one another. Such a constant is known by its date: within the
 * life of the embedded database, and written in none of the scripts.
 */
export async function createThaw({ pg, parser }: Database, scripts: readonly string[]): Promise<Thaw> {
  const texts = scripts.map((sql) => sql.toLowerCase());
  const isWritten = (word: string): boolean => texts.some((text) => text.includes(word));
  if (!CLOCK_WORDS.some(isWritten)) return (sql) => sql;

  // The upper half of the identifier is the second at which the database was made.
  const { rows } = await pg.query<{ born: number }>(
    'SELECT (system_identifier >> 32) * 1000.0::float8 AS born FROM pg_control_system()',
  );
  const isFrozen = (date: string): boolean =>
    Date.parse(date) > rows[0]!.born - 2 * DAY && Date.parse(date) <= Date.now() + DAY && !isWritten(date);
  return (sql) =>
    !sql.includes("'::timestamp") && !sql.includes("'::date")
      ? sql
      : editTokens(parser, sql, ({ text }, index, tokens) => {
          const type = tokens[index + 1]?.text === '::' ? tokens[index + 2]!.text : '';
          return (type === 'timestamp' || type === 'date') && isFrozen(text.slice(1, 11)) ? "'now'" : undefined;
        });
}
