import { dollarQuoted, sqlString } from '../../sql/quote.js';
import { parseName } from '../../sql/identifiers.js';

/** What an up takes away. With neither key, that is the table itself. */
export interface RemovedByUp {
  column?: unknown;
  trigger?: unknown;
}

function formatStillThere(table: string, { column, trigger }: RemovedByUp): string {
  const oid = `to_regclass(${sqlString(table, 'postgres')})`;
  const toLiteral = (name: unknown): string => sqlString(parseName(name, 'postgres'), 'postgres');
  if (column) return `EXISTS (SELECT FROM pg_attribute WHERE attrelid = ${oid} AND attname = ${toLiteral(column)})`;
  if (trigger) return `EXISTS (SELECT FROM pg_trigger WHERE tgrelid = ${oid} AND tgname = ${toLiteral(trigger)})`;
  return `${oid} IS NOT NULL`;
}

/**
 * Some runners call the down of an up that failed. This makes PostgreSQL skip the down's statements while what the up
 * takes away is still there. `table` is SQL, and may also name an index.
 */
export function guardDown(statements: string, table: string, removed: RemovedByUp): string {
  // Without the directive, a column named "found" would be taken for PL/pgSQL's variable.
  const directive = /\bfound\b/i.test(statements) ? '\n#variable_conflict use_column\n' : ' ';
  const opening = [
    `${directive}BEGIN`,
    `IF ${formatStillThere(table, removed)} THEN`,
    "  RAISE NOTICE 'The up was not applied, so there is nothing to undo.';",
    '  RETURN;',
    'END IF;',
  ];
  return `DO ${dollarQuoted(`${opening.join('\n')}\n\n${statements}END `)};\n`;
}
