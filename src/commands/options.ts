// The one table of options. The parser, the help, the checks of the API and docs/reference.md all read it.
import { DIALECTS } from '../sql/dialect.js';
import { MigrationError } from '../support/errors.js';

export interface Flag {
  /** The name of its value in the help, such as `PATH`. A flag without one is a switch. */
  value?: string;
  help: string;
}

/** By name, without the dashes. */
export type Flags = Readonly<Record<string, Flag>>;

export interface OptionRow extends Flag {
  /** The commands that take it. Default: all. */
  of?: readonly string[];
  /** For the commands in which it means something else. */
  helpIn?: Readonly<Record<string, string>>;
  /** Its name in the API and in plop's actions. Without one, the command reads the flag by itself. */
  option?: string;
  /** A `list` is a flag that may be repeated, and a `negation` sets its option to false. Default: a string or a boolean. */
  kind?: 'list' | 'count' | 'negation';
  choices?: readonly string[];
  /** The code that uses it refuses a wrong value, with a code of its own. */
  hasOwnCheck?: true;
}

const READ_A_SCHEMA = ['create', 'schema', 'diff', 'derive-down', 'lint', 'preflight', 'verify', 'test'];
const PLAN_A_CHANGE = ['create', 'diff'];

/** By flag, in the order of the help. */
export const OPTIONS = {
  type: {
    of: ['create', 'list', 'show', 'validate', 'export', 'test', 'init-template'],
    value: 'ts|js|sql',
    help: 'The type of template',
    helpIn: { create: "Default: the config's, else that of the newest migration" },
  },
  template: { of: ['create'], value: 'ID', help: "Default: the type's default template" },
  fields: { of: ['create'], value: 'LIST', help: 'Chooses a recipe by the description, and gives it these columns' },
  description: { of: ['create'], value: 'TEXT', help: 'The description, in place of the words' },
  var: { of: ['create'], value: 'name=VALUE', help: 'Sets a variable. Each also has a flag of its own: see "show"' },
  vars: { of: ['create'], value: 'FILE.json', help: 'Sets several variables' },
  dialect: {
    of: ['create'],
    option: 'dialect',
    value: 'NAME',
    choices: DIALECTS,
    hasOwnCheck: true,
    help: 'postgres, mysql or sqlite',
  },
  timestamp: { of: ['create'], option: 'timestamp', value: 'N', hasOwnCheck: true, help: 'Pins the version' },
  'derive-down': {
    of: ['create'],
    option: 'deriveDown',
    help: 'Writes the rollback from --content, and proves it on a scratch database',
  },
  safe: { of: ['create'], option: 'safe', help: 'Splits the SQL into steps that do not block a live table' },
  try: {
    of: ['create'],
    option: 'try',
    help: 'Runs the SQL on a scratch database first, and writes nothing if it fails',
  },
  last: {
    of: ['lint', 'preflight', 'verify'],
    option: 'last',
    value: 'N',
    kind: 'count',
    help: 'Checks only the newest N migrations',
    helpIn: {
      lint: 'Lints the newest N migrations, and not only the newest',
      preflight: 'Takes the newest N migrations, and not only the newest',
    },
  },
  base: {
    of: ['check', 'lint', 'preflight', 'restamp'],
    option: 'base',
    value: 'REF',
    help: 'Also compares with the branch that this one merges into',
    helpIn: {
      lint: 'Lints the migrations that this branch adds or edits',
      preflight: 'Takes the migrations that this branch adds or edits',
      restamp: "Moves this branch's migrations if any is out of order, and refuses one that REF has",
    },
  },
  strict: {
    of: ['create', 'check', 'lint'],
    option: 'strict',
    help: 'Makes warnings errors',
    helpIn: { create: 'Writes nothing if there is any warning' },
  },
  fix: {
    of: ['lint'],
    option: 'fix',
    help: 'Replaces each migration that has a finding with its safe steps and their downs',
  },
  'to-schema': {
    of: PLAN_A_CHANGE,
    option: 'toSchema',
    value: 'PATH',
    help: "Writes the SQL that leads to the schema in this file or folder of SQL, or of Prisma's or Drizzle's models",
    helpIn: { diff: "The wanted schema, as a file or folder of SQL, or of Prisma's or Drizzle's models" },
  },
  'to-database': {
    of: PLAN_A_CHANGE,
    option: 'toDatabase',
    value: 'URL',
    help: 'Writes the SQL that leads to the schema of this database',
    helpIn: { diff: 'A database that has the wanted schema, and is only read' },
  },
  rename: {
    of: [...PLAN_A_CHANGE, 'lint'],
    option: 'renames',
    value: 'OLD=NEW',
    kind: 'list',
    help: 'Says that a table or column was renamed, as in users.nick=alias',
  },
  using: {
    of: PLAN_A_CHANGE,
    option: 'using',
    value: 'COLUMN=SQL',
    kind: 'list',
    help: 'Converts the values of a column whose type changes, as in users.id=md5(id::text)::uuid',
  },
  'reverse-using': {
    of: ['create'],
    option: 'reverseUsing',
    value: 'COLUMN=SQL',
    kind: 'list',
    help: 'Converts them back in the down',
  },
  exclude: {
    of: PLAN_A_CHANGE,
    option: 'exclude',
    value: 'PATTERN',
    kind: 'list',
    help: 'Leaves objects out of both schemas, as in events_2* or audit.*',
  },
  'allow-data-loss': {
    of: ['create'],
    option: 'allowDataLoss',
    help: 'Lets the wanted schema drop tables and columns',
  },
  database: {
    of: ['preflight'],
    option: 'database',
    value: 'URL',
    help: 'Counts the rows of this database, which is only read. Without it, the queries are printed',
  },
  update: { of: ['test'], option: 'update', help: "Writes each case's output as its snapshot" },
  from: {
    of: ['init-template'],
    option: 'from',
    value: 'MIGRATION',
    help: "A migration's file to copy, or the id of a template to extend",
  },
  mermaid: { of: ['schema'], help: 'Prints an entity diagram in place of SQL' },
  force: {
    of: ['derive-down', 'import'],
    option: 'force',
    help: 'Replaces a down that is more than a placeholder',
    helpIn: { import: 'Replaces a team template that has the same id' },
  },
  'from-schema': {
    of: READ_A_SCHEMA,
    option: 'fromSchema',
    value: 'PATH',
    help: 'Takes the schema from a dump or a folder of SQL files, not from the history',
    helpIn: {
      lint: 'A dump of the schema that the first linted migration meets',
      verify: 'A dump of the schema that the first checked migration meets',
    },
  },
  'from-database': {
    of: READ_A_SCHEMA,
    option: 'fromDatabase',
    value: 'URL',
    help: 'Takes the schema from a database, which is only read',
  },
  'scratch-database': {
    of: READ_A_SCHEMA,
    option: 'scratchDatabase',
    value: 'URL',
    help: 'Runs SQL on this empty database, and leaves it empty',
  },
  'run-scripts': {
    of: READ_A_SCHEMA,
    option: 'runScripts',
    help: "Replays JavaScript and TypeScript migrations too, with the project's own runner",
  },
  'no-schema': {
    of: ['create', 'schema', 'diff', 'derive-down'],
    option: 'schema',
    kind: 'negation',
    help: 'Loads no schema',
  },
  'dry-run': {
    of: ['create', 'export', 'import', 'init', 'init-template', 'restamp', 'derive-down', 'lint'],
    option: 'dryRun',
    help: 'Prints what would change, and changes nothing',
  },
  dir: { option: 'directory', value: 'PATH', hasOwnCheck: true, help: 'The migrations folder' },
  runner: { option: 'runner', value: 'NAME', hasOwnCheck: true, help: 'The migration runner' },
  cwd: { value: 'PATH', help: 'Runs as if it was started in this folder' },
  json: { help: 'Prints one JSON document and nothing else' },
  'no-input': { help: 'Never asks a question' },
} as const satisfies Record<string, OptionRow>;

type Row = (typeof OPTIONS)[keyof typeof OPTIONS];
type Kinds = { list: string[]; count: number; negation: false };
type ValueOf<One> = One extends { kind: keyof Kinds }
  ? Kinds[One['kind']]
  : One extends { choices: readonly (infer Choice)[] }
    ? Choice
    : One extends { value: string }
      ? string
      : boolean;

/** What a command line can set, by the names of the API. */
export type Options = {
  [One in Row as One extends { option: infer Name extends string } ? Name : never]?: ValueOf<One>;
};

const ROWS: [flag: string, row: OptionRow][] = Object.entries(OPTIONS);

/** A command's own rows. Without a command, those that all have. */
export function getFlags(command?: string): Record<string, OptionRow> {
  const rows = ROWS.filter(([, { of }]) => (command === undefined ? !of : of?.includes(command)));
  return Object.fromEntries(rows.map(([flag, row]) => [flag, { ...row, help: row.helpIn?.[command!] ?? row.help }]));
}

function refuseOption(name: string, expected: string): never {
  throw new MigrationError('USAGE', `The option "${name}" must be ${expected}, or be left out.`);
}

/** JavaScript callers have no compiler to stop them, and `allowDataLoss: 'false'` must not count as true. */
export function checkOptions<Given extends object>(options: Given): Given {
  const given = options as Record<string, unknown>;
  for (const [, { option, value, kind, hasOwnCheck }] of ROWS) {
    if (!option || kind || hasOwnCheck || given[option] === undefined) continue;
    if (typeof given[option] !== (value ? 'string' : 'boolean'))
      refuseOption(option, value ? 'a string' : 'true or false');
  }
  if (given.files !== undefined && !Array.isArray(given.files)) refuseOption('files', 'an array');
  return options;
}
