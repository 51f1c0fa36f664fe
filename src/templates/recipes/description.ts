import { MigrationError } from '../../support/errors.js';
import { quoteValue } from '../../support/text/lines.js';
import { slugify } from '../../support/text/names.js';

interface Form {
  recipe: string;
  /** The word before the table's name, where that is not the verb. */
  preposition?: string;
}

export const FORMS: Readonly<Record<string, Form>> = {
  create: { recipe: 'create-table' },
  add: { recipe: 'add-columns', preposition: 'to' },
  remove: { recipe: 'remove-columns', preposition: 'from' },
};

/** Lower-case words. A dot between two of them is a word too, since it marks a schema, unless dots are the separator. */
export function splitWords(text: string): string[] {
  const parts = /^\s*[a-z]+\./i.test(text) ? [text] : text.split(/(?<=[^\s.])\.(?=[^\s.])/);
  return parts.map(slugify).join('_._').split('_').filter(Boolean);
}

/** "the users table" and "table users" both mean users. */
function joinTableWords(words: string[]): string {
  return words
    .join('_')
    .replaceAll('_._', '.')
    .replace(/^the_/, '')
    .replace(/^table_|_table$/, '');
}

/** Each way to read the table's name. Spaces settle it, as in "add reply_to to messages". */
function listReadings(description: string, words: string[], preposition?: string): string[][] {
  if (preposition === undefined) return [words.slice(1)];
  const [, afterSpaces, more] = description.split(new RegExp(`\\s${preposition}(?=\\s)`, 'i'));
  if (afterSpaces !== undefined && more === undefined) return [splitWords(`_${afterSpaces}`)];
  return words.flatMap((word, index) => (word === preposition && index > 1 ? [words.slice(index + 1)] : []));
}

/** The recipe that a description chooses, with each way to read its table. */
function readDescription(description: string): { recipe: string; tables: string[] } {
  const [, strayField] = /\s(\w+:\w\S*)$/.exec(description) ?? [];
  if (strayField) {
    throw new MigrationError(
      'NO_RECIPE',
      `The description ends in ${quoteValue(strayField)}, which looks like a field. Separate --fields with commas, not spaces.`,
    );
  }
  const words = splitWords(description);
  const verb = String(words[0]);
  const form = Object.hasOwn(FORMS, verb) ? FORMS[verb] : undefined;
  const tables = form ? listReadings(description, words, form.preposition).map(joinTableWords).filter(Boolean) : [];
  if (form && tables.length > 0) return { recipe: form.recipe, tables };
  throw new MigrationError(
    'NO_RECIPE',
    `With --fields the description chooses the recipe, but ${quoteValue(description)} has none of these forms: ` +
      '"create TABLE", "add … to TABLE", "remove … from TABLE". Reword it, or pass --template and --table.',
  );
}

/** The recipe for a run that has `--fields` and no template. */
export function chooseRecipe(description: string): string {
  return readDescription(description).recipe;
}

/** The table of such a run, in snake case. */
export function inferTable(description: string): string {
  const { tables } = readDescription(description);
  if (tables.length === 1) return tables[0]!;
  throw new MigrationError(
    'NO_RECIPE',
    `The table in ${quoteValue(description)} could be ${tables.join(' or ')}. Say which with --table.`,
  );
}
