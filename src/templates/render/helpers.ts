import {
  camelCase,
  constantCase,
  dotCase,
  kebabCase,
  pascalCase,
  pathCase,
  sentenceCase,
  snakeCase,
} from 'change-case';
import { titleCase } from 'title-case';
import { sqlIdent, sqlString } from '../../sql/quote.js';
import { addSemicolon, findImplicitCommit, hasOwnTransaction, isLoneStandalone } from '../../sql/statements.js';
import { TRANSFORMS } from '../variables/value.js';
import { comment, fitComments, jsString, mentions } from './escape.js';
import { MIGRATION_HELPERS } from './migration-helpers.js';
import { RECIPE_HELPERS } from './recipe-helpers.js';
import { type FileContext, type Helper, type HelperOptions, toPrintedText } from './runtime.js';
import { SCHEMA_HELPERS } from './schema-helpers.js';
import { STORE_HELPERS } from './store-helpers.js';

/** In plop's own templates there is no migration file to speak of. */
const OUTSIDE_A_MIGRATION: Omit<FileContext, 'warn'> = { commentMarker: '--', dialect: 'postgres' };

type File = typeof OUTSIDE_A_MIGRATION;

/** Gives `apply` the arguments without Handlebars' options, and the file. */
function helper(apply: (args: unknown[], file: File) => unknown): Helper {
  return (...args: unknown[]) => {
    const { data } = args.pop() as HelperOptions;
    return apply(args, data.file ?? OUTSIDE_A_MIGRATION);
  };
}

/** A missing value stays missing, so that `default` may come later in the pipe. */
function textHelper(apply: (text: string, file: File) => unknown): Helper {
  return helper(([value], file) =>
    value === undefined || value === null ? undefined : apply(toPrintedText(value), file),
  );
}

/** As `#if` sees it. */
const isSet = (value: unknown): boolean => (Array.isArray(value) ? value.length > 0 : Boolean(value));

const TEXT_CHANGES: Record<string, (text: string) => string> = {
  ...TRANSFORMS,
  camelCase,
  constantCase,
  dotCase,
  kebabCase,
  pascalCase,
  pathCase,
  sentenceCase,
  snakeCase,
  titleCase,
  dashCase: kebabCase,
  kabobCase: kebabCase,
  properCase: pascalCase,
  lowerCase: TRANSFORMS.lowercase,
  upperCase: TRANSFORMS.uppercase,
};

export const HELPERS: ReadonlyMap<string, Helper> = new Map(
  Object.entries<Helper>({
    ...Object.fromEntries(
      Object.entries(TEXT_CHANGES).map(([name, change]) => [name, textHelper((text) => change(text))]),
    ),
    default: helper(([value, fallback]) => value ?? fallback),
    eq: helper(([left, right]) => left === right),
    or: helper((values) => values.some(isSet)),
    and: helper((values) => values.every(isSet)),
    not: helper(([value]) => !isSet(value)),
    concat: helper((values) => values.map(toPrintedText).join('')),
    json: helper(([value]) => JSON.stringify(value)),
    join: helper(([items, separator = ', ']) => [items ?? []].flat().map(toPrintedText).join(toPrintedText(separator))),

    sqlString: helper(([value], { dialect }) => sqlString(toPrintedText(value), dialect)),
    sqlIdent: textHelper((name, { dialect }) => sqlIdent(name, dialect)),
    jsString: helper(([value]) => jsString(toPrintedText(value))),
    comment: helper(([value, marker], file) =>
      comment(toPrintedText(value), toPrintedText(marker ?? file.commentMarker)),
    ),
    fitComments(this: unknown, { fn, data }: HelperOptions): string {
      return fitComments(toPrintedText(fn?.(this)), (data.file ?? OUTSIDE_A_MIGRATION).commentMarker);
    },

    chomp: textHelper((text) => (text.endsWith('\n') ? text.slice(0, -1) : text)),
    terminated: textHelper((sql, { dialect }) => addSemicolon(sql, dialect)),
    mustRunAlone: textHelper((sql, { dialect }) => isLoneStandalone(sql, dialect)),
    hasTransaction: textHelper((sql, { dialect }) => hasOwnTransaction(sql, dialect)),
    implicitCommit: textHelper((sql, { dialect }) => (dialect === 'mysql' ? findImplicitCommit(sql) : undefined)),
    mentions: helper(([code, name]) => mentions(toPrintedText(code), toPrintedText(name))),

    ...MIGRATION_HELPERS,
    ...SCHEMA_HELPERS,
    ...RECIPE_HELPERS,
    ...STORE_HELPERS,
  }),
);
