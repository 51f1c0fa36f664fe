import { resolve } from 'node:path';
import { MigrationError } from '../support/errors.js';
import { LIMITS } from '../support/files/limits.js';
import { decodeText, readJson, readText, tooLarge } from '../support/files/read.js';
import { isRecord } from '../support/text/json.js';
import { didYouMean } from '../support/text/suggest.js';
import type { Template } from '../templates/template.js';
import { toArray } from '../templates/variables/convert.js';
import { listSettableVariables, type VariableDefinition } from '../templates/variables/definition.js';
import { RESERVED_OPTIONS, toKebabCase } from '../templates/variables/flags.js';
import type { Variables } from '../templates/variables/variables.js';
import { type Arguments, type FlagKinds, usageError } from './arguments.js';
import type { Terminal } from './terminal.js';

/** A variable's flags: in kebab case and as declared, less any that is reserved for an option. */
function listFlagSpellings(name: string): string[] {
  return [...new Set([toKebabCase(name), name])].filter((flag) => !Object.hasOwn(RESERVED_OPTIONS, flag));
}

export function getVariableFlagKinds({ variables }: Template): FlagKinds {
  return Object.fromEntries(
    listSettableVariables(variables).flatMap(([name, { type }]) =>
      listFlagSpellings(name).map((flag) => [flag, type === 'boolean' ? 'switch' : 'value']),
    ),
  );
}

async function readInput(terminal: Terminal): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of terminal.input()) {
    if ((size += chunk.length) > LIMITS.valueBytes) throw tooLarge('Standard input', LIMITS.valueBytes);
    chunks.push(chunk);
  }
  return decodeText(Buffer.concat(chunks), 'Standard input');
}

async function readFlagText(
  value: string,
  { type }: VariableDefinition,
  cwd: string,
  terminal: Terminal,
): Promise<string> {
  if (!value.startsWith('@') || !['text', 'array', 'object'].includes(type)) return value;
  if (value.startsWith('@@')) return value.slice(1);
  const text = value === '@-' ? await readInput(terminal) : readText(resolve(cwd, value.slice(1)), LIMITS.valueBytes);
  if (text !== '') return text;
  // The usual cause is that the command which was to write it failed.
  throw new MigrationError(
    'EMPTY_INPUT',
    `A value is read from ${value}, but that is empty. Fill it, or leave the flag out.`,
  );
}

function splitItems(texts: string[]): unknown {
  try {
    return texts.flatMap(toArray);
  } catch {
    // As one text it fails again, in the report of all bad variables.
    return texts.join('\n');
  }
}

/** The values that a command line gives to a template's variables. Any other name is refused as a typo. */
export async function readVariableFlags(
  args: Arguments,
  template: Template,
  cwd: string,
  terminal: Terminal,
): Promise<Variables> {
  const definitions = listSettableVariables(template.variables);
  const unknown: string[] = [];
  const declared = (given: string): string => {
    const name = definitions.find(([candidate]) => candidate === given || toKebabCase(candidate) === given)?.[0];
    if (!name)
      unknown.push(
        `Template "${template.id}" has no variable "${given}".${didYouMean(given, Object.keys(template.variables))}`,
      );
    return name ?? given;
  };

  const values = new Map<string, unknown>();
  for (const file of args.flags.get('vars') ?? []) {
    const stored = readJson(resolve(cwd, file), LIMITS.valueBytes);
    if (!isRecord(stored)) throw usageError(`${file} must hold a JSON object of values by variable name.`);
    for (const [name, value] of Object.entries(stored)) values.set(declared(name), value);
  }
  const texts = new Map(
    definitions.map(([name]) => [name, listFlagSpellings(name).flatMap((flag) => args.flags.get(flag) ?? [])]),
  );
  for (const pair of args.flags.get('var') ?? []) {
    const equals = pair.indexOf('=');
    if (equals < 1) throw usageError(`--var takes name=VALUE, but was given "${pair}".`);
    texts.get(declared(pair.slice(0, equals)))?.push(pair.slice(equals + 1));
  }
  if (unknown.length > 0) throw usageError(unknown.join('\n'));
  if ([...texts.values()].flat().filter((text) => text === '@-').length > 1)
    throw usageError('Only one variable can read standard input (@-).');

  for (const [name, definition] of definitions) {
    const given = await Promise.all(
      (texts.get(name) ?? []).map((text) => readFlagText(text, definition, cwd, terminal)),
    );
    if (given.length === 0) continue;
    if (definition.type === 'text' && given.length > 1)
      throw usageError(`Variable "${name}" was given ${given.length} times. Give it once.`);
    values.set(name, definition.type === 'array' ? splitItems(given) : given.at(-1));
  }
  return Object.fromEntries(values);
}
