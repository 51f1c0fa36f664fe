import { Refusal } from '../../support/errors.js';
import type { ColumnDescription } from '../../sql/schema-description.js';
import { isLargeObject } from './column-type.js';
import type { RecipeContext } from './context.js';
import type { Reference } from './reference.js';

const KEY_BYTES = 3072;
const TEXT_TYPE = /^(?:(?:var)?char|character|enum|set)\b/i;

export interface KeyColumn {
  name: string;
  /** With its collation or character set, if it has one of its own. */
  type: string;
}

/** Counts only strings: the few bytes of the other types are left to MySQL. */
function countBytes({ existing }: RecipeContext, { type }: KeyColumn): number {
  const [, kind, length] = /^(?:var)?(char|binary)\s*\((\d+)\)/i.exec(type) ?? [];
  if (kind === undefined) return 0;
  const [, characterSet = 'utf8mb4'] =
    /\b(?:collate|character set|charset)\s+(\w+)/i.exec(type) ??
    /\bCHARSET=(\w+)/.exec(existing?.definition ?? '') ??
    [];
  if (/^binary/i.test(kind) || /^(?:ascii|latin|binary|cp125)/i.test(characterSet)) return Number(length);
  return Number(length) * (/^utf8(?:mb3)?(?:_|$)/i.test(characterSet) ? 3 : 4);
}

/** Refuses an index that MySQL would refuse. */
export function checkMySqlKey(context: RecipeContext, columns: KeyColumn[]): void {
  if (context.dialect !== 'mysql') return;
  const prefixHint = (name: string): string =>
    `or index a prefix with the recipe add-index and --columns '${name}(191)'`;
  const large = columns.find(({ type }) => isLargeObject({ sql: type }));
  if (large) {
    throw new Refusal(
      'INVALID_FIELD',
      `MySQL cannot index the whole of ${large.name}, a ${large.type} column. Use string or string(N), ${prefixHint(large.name)}.`,
    );
  }
  const bytes = columns.reduce((sum, column) => sum + countBytes(context, column), 0);
  if (bytes <= KEY_BYTES) return;
  const names = columns.map(({ name }) => name);
  throw new Refusal(
    'INVALID_FIELD',
    `An index on ${names.join(', ')} needs ${bytes} bytes, and MySQL allows ${KEY_BYTES}, which is ${KEY_BYTES / 4} characters of utf8mb4. ` +
      `Use a shorter type, ${prefixHint(names[0]!)}.`,
  );
}

/** MySQL wants a column of text to have the collation, and so the character set, of the key that it points at. */
export function addKeyCollation(context: RecipeContext, type: string, { key, tableCollation }: Reference): string {
  const { dialect, existing, schema } = context;
  if (dialect !== 'mysql' || !key || !TEXT_TYPE.test(key.type) || !TEXT_TYPE.test(type)) return type;
  if (/\s(?:collate|character set|charset)\s/i.test(type.slice(type.indexOf(')')))) return type;
  // One that the column gets anyway is left out, since another copy of the database may have another default.
  const isInherited = tableCollation === (existing ?? schema)?.collation;
  const collation = key.collation ?? (isInherited ? undefined : tableCollation);
  return collation ? `${type} COLLATE ${collation}` : type;
}

/** What must be the same in a key and in the column that points at it. The length of a text or a display may differ. */
function describeKeyType(type: string, collation?: string): string | undefined {
  if (TEXT_TYPE.test(type)) return collation && `text with the collation ${collation}`;
  const [, size] = /^((?:tiny|small|medium|big)?int)\b/i.exec(type) ?? [];
  return size && size.toLowerCase() + (/\b(?:unsigned|zerofill)\b/i.test(type) ? ' unsigned' : '');
}

/** Warns of a foreign key that MySQL would refuse. */
export function warnOfUnlikeKey(
  context: RecipeContext,
  column: Pick<ColumnDescription, 'name' | 'type' | 'collation'>,
  { table, key, tableCollation }: Reference,
): void {
  const { dialect, existing, schema } = context;
  if (dialect !== 'mysql' || !key) return;
  const own = describeKeyType(column.type, column.collation ?? (existing ?? schema)?.collation);
  const wanted = describeKeyType(key.type, key.collation ?? tableCollation);
  if (!own || !wanted || own === wanted) return;
  context.warn({
    code: 'KEY_MISMATCH',
    message: `${column.name} is ${own}, but ${table.name}.${key.name} is ${wanted}, so MySQL refuses the foreign key. Make them the same.`,
  });
}
