import { MigrationError } from '../support/errors.js';

const isBoolean = (value: unknown): boolean => typeof value === 'boolean';
const isString = (value: unknown): boolean => typeof value === 'string';

const KINDS = [
  {
    names: ['allowDataLoss', 'deriveDown', 'runScripts', 'safe', 'strict', 'try'],
    expected: 'true or false',
    accepts: isBoolean,
  },
  { names: ['fromDatabase', 'toDatabase', 'toSchema', 'base'], expected: 'a string', accepts: isString },
  { names: ['files'], expected: 'an array', accepts: Array.isArray },
];

/** JavaScript callers have no compiler to stop them, and `allowDataLoss: 'false'` must not count as true. */
export function checkOptions<Options extends object>(options: Options): Options {
  for (const [name, value] of Object.entries(options)) {
    const kind = KINDS.find(({ names }) => names.includes(name));
    if (kind && value !== undefined && !kind.accepts(value)) {
      throw new MigrationError('USAGE', `The option "${name}" must be ${kind.expected}, or be left out.`);
    }
  }
  return options;
}
