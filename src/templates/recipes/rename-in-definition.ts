import { listTokens, replaceParts } from '../../sql/tokens.js';
import { identifier, unquoteName } from '../../sql/identifiers.js';

// These read SQL as PostgreSQL prints it: keywords in capitals, and names in lower case or in quotes.

/** After another name comes an operator class or the rest of a type, and never a column. */
const BEFORE_NO_COLUMN = /(?:[a-z\d_")] |::|\.|COLLATE |EXTRACT\()$/;
const AFTER_NO_COLUMN = /^(?: ?\(|\.| =>)/;

/** Puts `replacement`, which is SQL, wherever the definition names the column. */
export function replaceColumn(definition: string, column: string, replacement: string): string {
  return replaceParts(
    definition,
    listTokens(definition, 'postgres', { singleSigns: true }),
    (token, { start, end }) => {
      const isColumn =
        /^["a-z_]/.test(token) &&
        unquoteName(token) === column &&
        !BEFORE_NO_COLUMN.test(definition.slice(0, start)) &&
        !AFTER_NO_COLUMN.test(definition.slice(end));
      return isColumn ? replacement : token;
    },
  );
}

export function renameInDefinition(definition: string, from: string, to: string): string {
  return replaceColumn(definition, from, identifier(to, 'postgres'));
}

/** A foreign key names the columns of two tables. `sides` says which of them have the renamed column. */
export function renameInForeignKey(
  definition: string,
  from: string,
  to: string,
  sides: { child: boolean; parent: boolean },
): string {
  const [, columns, references, actions] = /^((?:"[^"]*"|[^"])*?)( REFERENCES (?:"[^"]*"|[^")])*\))(.*)$/s.exec(
    definition,
  )!;
  const rename = (sql: string | undefined, applies: boolean): string =>
    applies ? renameInDefinition(sql!, from, to) : sql!;
  return rename(columns, sides.child) + rename(references, sides.parent) + rename(actions, sides.child);
}

/** What follows the table in CREATE INDEX, such as `USING btree (email)`. */
export function extractIndexBody(definition: string): string {
  return definition.replace(/^(?:"[^"]*"|[^"])*? (?=USING )/, '');
}
