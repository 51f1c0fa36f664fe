import type { SchemaDescription } from '../../sql/schema-description.js';
import type { Variables } from '../variables/variables.js';
import { splitWords } from './description.js';
import { findEnum, findTable, shortenName } from './schema-lookup.js';
import { formatTypedName, listSpelledAlike, respellTable } from './spelling.js';

export interface SuggestedRecipe {
  recipe: string;
  variables: Variables;
}

/**
 * Each recipe with the sentences that suggest it, as regular expressions. The first that matches wins. `{table}` stands
 * for the words that fill that variable, and `{table.column}` for both "users.nick" and "nick in users".
 */
const SENTENCES: Record<string, string[]> = {
  'drop-not-null': ['(remove|drop) not null (from|on) {table.column}', 'make {table.column} (nullable|optional)'],
  'set-not-null': [
    '(set|add) not null (on|to) {table.column}',
    '(make|set) {table.column} (not null|required)',
    'require {table.column}',
  ],
  'set-default': ['(set|change|add) default (of|for|on|to) {table.column}'],
  'change-column-type': ['change type of {table.column} to {newType}', 'change type of {table.column}'],
  backfill: ['(backfill|fill) {table.column}'],
  'rename-column': ['rename {table.column} to {to}', 'rename {column} to {to} (in|on) {table}'],
  'rename-table': ['rename {table} to {to}'],
  'remove-index': [
    '(remove|drop|delete) index (on|from) {table}',
    '(remove|drop|delete) index {index} (on|from) {table}',
    '(remove|drop|delete) index {index}',
  ],
  'add-unique': [
    'add unique( constraint)? (on|to) {table.columns}',
    'make {table.columns} unique',
    'add unique( constraint)? (on|to) {table}',
  ],
  'add-index': [
    '((add|create) index (on|to)|index) {table.columns}',
    'index {table} by {columns}',
    '(add|create) (.+ )?index (on|to) {table}',
  ],
  'add-check': ['add (.+ )?check( constraint)? (on|to) {table}'],
  'add-foreign-key': ['add foreign key (on|to) {table.column}', 'add foreign key (on|to) {table}'],
  'add-enum-value': ['add (value )?{value} to enum {enum}', 'add (value )?{value} to {enum} enum'],
  'add-columns': ['add .+ to {table}'],
  'remove-columns': ['(remove|drop|delete) {fields} from {table}', '(remove|drop|delete) columns? {table.fields}'],
  'drop-table': ['drop {table}', '(remove|delete) table {table}', '(remove|delete) {table} table'],
  'create-table': ['create {table}'],
};

function compileSentence(sentence: string): RegExp[] {
  const spellings = ['(?<table>\\S+)\\.(?<$1>[^\\s.]+)', '(?<$1>.+?) (in|on|of|from) {table}'];
  return spellings.map((spelling) => {
    const pattern = sentence.replace(/\{table\.(\w+)\}/, spelling).replace(/\{(\w+)\}/g, '(?<$1>.+)');
    return new RegExp(`^${pattern}$`, 'i');
  });
}

/** Words with spaces between them, whatever separated them. A description with spaces keeps its names as they are. */
function toSentence(description: string): string {
  const text = description.trim().replace(/\s+(?:the|an?)(?=\s)/gi, '');
  return /\s/.test(text) ? text.replace(/\s+/g, ' ') : splitWords(text).join(' ').replaceAll(' . ', '.');
}

/** "table user accounts" is `user_accounts`. */
function toName(words: string): string {
  return words.replace(/^(?:table|columns?) | (?:table|columns?)$/gi, '').replaceAll(' ', '_');
}

function matchSentence(sentence: string): { recipe: string; groups: Record<string, string> } | undefined {
  for (const [recipe, sentences] of Object.entries(SENTENCES)) {
    for (const pattern of sentences.flatMap(compileSentence)) {
      const match = pattern.exec(sentence);
      if (match) return { recipe, groups: { ...match.groups } };
    }
  }
  return undefined;
}

/** Keeps only the names that the schema has, in its spelling. */
function respellNames(schema: SchemaDescription, { recipe, variables }: SuggestedRecipe): SuggestedRecipe | undefined {
  const { table: typedTable, enum: typedEnum, column, columns, fields, ...others } = variables;
  if (typedEnum !== undefined) {
    const type = findEnum(schema, String(typedEnum)) ?? listSpelledAlike(schema.enums, String(typedEnum))[0];
    return type && { recipe, variables: { ...others, enum: formatTypedName(shortenName(schema, schema.enums, type)) } };
  }
  if (typedTable === undefined || recipe === 'create-table') return { recipe, variables };
  const name = respellTable(schema, String(typedTable));
  const table = findTable(schema, name);
  if (!table) return undefined;
  const respelled: Variables = { table: name, ...others };
  for (const [variable, value] of Object.entries({ column, columns, fields })) {
    const names = [value ?? []].flat().map((typed) => listSpelledAlike(table.columns, String(typed))[0]?.name);
    if (names.length > 0 && !names.includes(undefined)) respelled[variable] = Array.isArray(value) ? names : names[0];
  }
  return { recipe, variables: respelled };
}

/**
 * The recipe that a description such as "remove nick from users" seems to ask for, with the variables that it names.
 * It is a guess, for a terminal to offer. With a schema, a description whose table is not there suggests nothing.
 */
export function suggestRecipe(description: string, schema?: SchemaDescription): SuggestedRecipe | undefined {
  const sentence = toSentence(description);
  const found = matchSentence(sentence);
  if (!found) return undefined;
  const variables: Variables = {};
  for (const [variable, words] of Object.entries(found.groups)) {
    if (variable === 'columns' || variable === 'fields')
      variables[variable] = words.split(/, ?(?:and )?| and /i).map(toName);
    else variables[variable] = variable === 'value' || variable === 'newType' ? words : toName(words);
  }
  const suggestion = { recipe: found.recipe, variables };
  if (!schema) return suggestion;
  const respelled = respellNames(schema, suggestion);
  if (respelled || found.recipe !== 'add-columns') return respelled;
  // "add editor to role" reads like a new column, until the schema shows that role is no table.
  return suggestRecipe(`${sentence} enum`, schema);
}
