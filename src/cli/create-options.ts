import type { RequestOptions } from '../commands/create/request.js';
import { type Dialect, DIALECTS } from '../sql/dialect.js';
import { type Arguments, getFlag, isOn, usageError } from './arguments.js';
import { DRY_RUN_FLAG, type Flags } from './command.js';
import { parseSchemaFlags, SCHEMA_FLAGS } from './schema-flags.js';

/** The flags of `create`, which plop's generators read too. */
export const CREATE_FLAGS: Flags = {
  type: { value: 'ts|js|sql', help: "Default: the config's, else that of the newest migration" },
  template: { value: 'ID', help: "Default: the type's default template" },
  fields: { value: 'LIST', help: 'Chooses a recipe by the description, and gives it these columns' },
  description: { value: 'TEXT', help: 'The description, in place of the words' },
  var: { value: 'name=VALUE', help: 'Sets a variable. Each also has a flag of its own: see "show"' },
  vars: { value: 'FILE.json', help: 'Sets several variables' },
  dialect: { value: 'NAME', help: 'postgres, mysql or sqlite' },
  timestamp: { value: 'N', help: 'Pins the version' },
  'derive-down': { help: 'Writes the rollback from --content, and proves it on a scratch database' },
  safe: { help: 'Splits the SQL into steps that do not block a live PostgreSQL table' },
  try: { help: 'Runs the SQL on a scratch database first, and writes nothing if it fails' },
  strict: { help: 'Writes nothing if there is any warning' },
  'to-schema': { value: 'PATH', help: 'Writes the SQL that leads to the schema in this file or folder' },
  'to-database': { value: 'URL', help: 'Writes the SQL that leads to the schema of this database' },
  rename: { value: 'OLD=NEW', help: 'Says that a table or column of the wanted schema was renamed' },
  'allow-data-loss': { help: 'Lets the wanted schema drop tables and columns' },
  ...SCHEMA_FLAGS,
  'dry-run': DRY_RUN_FLAG,
};

function parseDialectFlag(args: Arguments): Dialect | undefined {
  const given = getFlag(args, 'dialect');
  const dialect = DIALECTS.find((candidate) => candidate === given);
  if (given !== dialect) throw usageError(`There is no dialect "${given}". Use one of: ${DIALECTS.join(', ')}.`);
  return dialect;
}

/** `args` must not hold the flags of the template's variables, since one of them may be named like an option. */
export function parseCreateOptions(args: Arguments): RequestOptions & { dryRun: boolean } {
  return {
    ...parseSchemaFlags(args),
    directory: getFlag(args, 'dir'),
    runner: getFlag(args, 'runner'),
    timestamp: getFlag(args, 'timestamp'),
    dialect: parseDialectFlag(args),
    deriveDown: isOn(args, 'derive-down'),
    safe: isOn(args, 'safe'),
    try: args.flags.has('try') ? isOn(args, 'try') : undefined,
    strict: isOn(args, 'strict'),
    toSchema: getFlag(args, 'to-schema'),
    toDatabase: getFlag(args, 'to-database'),
    renames: args.flags.get('rename'),
    allowDataLoss: isOn(args, 'allow-data-loss'),
    dryRun: isOn(args, 'dry-run'),
  };
}
