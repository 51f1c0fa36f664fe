import { nameReferenceColumn, parseName, parseTableName, refuseRepeats } from '../../sql/identifiers.js';
import { getErrorMessage, Refusal } from '../../support/errors.js';
import { formatList, quoteValue } from '../../support/text/lines.js';
import { didYouMean } from '../../support/text/suggest.js';
import { type ColumnType, describeType, parseColumnType } from './column-type.js';
import type { RecipeContext } from './context.js';
import { type DefaultValue, parseDefaultValue } from './default-value.js';
import { unquote } from './fragment.js';
import { addKeyCollation, checkMySqlKey, warnOfUnlikeKey } from './mysql-key.js';
import { findReferencedTable, type Reference, referToTable } from './reference.js';

export interface Field {
  name: string;
  type: ColumnType;
  isNullable: boolean;
  index?: 'plain' | 'unique';
  default?: DefaultValue;
  references?: Reference;
  /** Neither the user nor a schema gave the type of the reference. */
  isTypeGuessed?: boolean;
  /** One of `ACTIONS`. */
  onDelete?: string;
}

const COLUMN_MODIFIERS = ['null', 'unique', 'index'];
/** What becomes of a row when the one that it points at is deleted. */
const ACTIONS = ['cascade', 'set-null', 'restrict'];
const MODIFIERS = [...COLUMN_MODIFIERS, ...ACTIONS];

/** A default may hold colons, so it runs to the end, less the modifiers that follow it. */
export function splitOffDefault(text: string): { rest: string; value?: string } {
  const modifiers = /^[^=]*:\s*references\b/i.test(text) ? MODIFIERS : COLUMN_MODIFIERS;
  const pattern = new RegExp(`^(.*?):\\s*default=(.*?)((?::(?:${modifiers.join('|')}))*)$`, 'is');
  const [, before, value, after] = pattern.exec(text) ?? [];
  if (value === undefined) return { rest: text };
  const lastWord = unquote(value) === undefined ? /[^:]:([a-z]{3,})$/i.exec(value)?.[1] : undefined;
  const hint = lastWord === undefined ? '' : didYouMean(lastWord, modifiers);
  if (hint) throw new Error(`Its default ends in ":${lastWord}".${hint} If not, put the value in quotes.`);
  return { rest: `${before}${after}`, value: value.trim() };
}

/** `team:references`, `author:references(users)` or `author:references(users,uuid)`. */
function parseReference(name: string, type: string, context: RecipeContext): Partial<Field> | undefined {
  const { dialect } = context;
  const match = /^references(?:\s*\(([^,]*)(?:,(.*))?\))?$/i.exec(type);
  // SQLite would accept a misspelling as a type.
  if (!match && /^refe?r/i.test(type))
    throw new Error('Write references, references(TABLE) or references(TABLE,TYPE).');
  if (!match) return undefined;
  const [, table, keyType] = match;
  const column = parseName(nameReferenceColumn(name), dialect);
  const named = table === undefined ? undefined : parseTableName(table, dialect);
  const references = referToTable(context, findReferencedTable(context, column, named));
  const { key } = references;
  const bare =
    key && keyType === undefined
      ? describeType(key.type)
      : parseColumnType(keyType ?? (dialect === 'sqlite' ? 'integer' : 'bigint'), context);
  const sql = addKeyCollation(context, bare.sql, references);
  // A character set of the user's own implies a collation that only the server knows.
  if (!/\s(?:character set|charset)\s/i.test(sql))
    warnOfUnlikeKey(
      context,
      { name: column, type: sql, collation: /\sCOLLATE\s+(\w+)/i.exec(sql)?.[1]?.toLowerCase() },
      references,
    );
  return { name: column, type: { ...bare, sql }, references, isTypeGuessed: !context.schema && keyType === undefined };
}

function findAction({ references, isNullable }: Field, modifiers: string[]): string | undefined {
  const [action, rival] = ACTIONS.filter((word) => modifiers.includes(word));
  if (action && !references)
    throw new Error(`Only a reference takes :${action}, as in post:references:null:${action}.`);
  if (rival) throw new Error(`It has both :${action} and :${rival}, but a delete can do only one. Leave one out.`);
  if (action === 'set-null' && !isNullable)
    throw new Error('It is NOT NULL, so :set-null would make every such delete fail. Add :null.');
  return action;
}

function parseField(text: unknown, context: RecipeContext): Field {
  const { dialect } = context;
  if (typeof text !== 'string') throw new Error('Write it as text, as in "email:string:unique".');
  const { rest, value } = splitOffDefault(text.trim());
  const [given, typeText = '', ...words] = rest.split(/:(?![^(]*\))/).map((part) => part.trim());
  if (typeText === '' || MODIFIERS.includes(typeText.toLowerCase())) {
    throw new Error('It has no type. Write name:type, as in nick:text:null. A default with a comma needs quotes.');
  }
  const modifiers = words.map((word) => word.toLowerCase());
  const unknown = modifiers.find((word) => !MODIFIERS.includes(word));
  if (unknown !== undefined) {
    const hint = didYouMean(unknown, MODIFIERS);
    throw new Error(
      `There is no ":${unknown}".${hint} Use :null, :unique, :index or :default=VALUE. A reference also takes :cascade, :set-null or :restrict.`,
    );
  }

  const name = parseName(given, dialect);
  const reference = parseReference(name, typeText, context);
  const type = reference?.type ?? parseColumnType(typeText, context);
  const field: Field = { name, type, isNullable: modifiers.includes('null'), ...reference };
  field.onDelete = findAction(field, modifiers);
  if (reference || modifiers.includes('index')) field.index = 'plain';
  if (modifiers.includes('unique')) field.index = 'unique';
  if (value !== undefined) field.default = parseDefaultValue(value, type, dialect);

  if (field.default?.kind === 'null' && !field.isNullable)
    throw new Error("It is NOT NULL, so its default cannot be NULL. Add :null, or write 'null' for the text.");
  if (field.index) checkMySqlKey(context, [{ name: field.name, type: type.sql }]);
  return field;
}

/** Reads `name:type` with its modifiers and `:default=VALUE`. Reports all bad fields at once. */
export function parseFields(given: unknown, context: RecipeContext): Field[] {
  const problems: string[] = [];
  const fields = [given ?? []].flat().flatMap((text) => {
    try {
      return [parseField(text, context)];
    } catch (error) {
      problems.push(`Field ${quoteValue(text)}: ${getErrorMessage(error)}`);
      return [];
    }
  });
  if (fields.length + problems.length === 0) problems.push('There are no fields. Pass --fields name:type.');
  if (problems.length > 0)
    throw new Refusal('INVALID_FIELD', formatList(problems, `${problems.length} fields need attention:`));
  refuseRepeats(
    fields.map(({ name }) => name),
    context.dialect,
  );
  return fields;
}
