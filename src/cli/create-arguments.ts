import { resolve } from 'node:path';
import type { TemplateChoice } from '../commands/create/select.js';
import { getFlags } from '../commands/options.js';
import { LIMITS } from '../support/files/limits.js';
import { readJson } from '../support/files/read.js';
import { isRecord } from '../support/text/json.js';
import type { Template } from '../templates/template.js';
import { listSettableVariables } from '../templates/variables/definition.js';
import { RESERVED_OPTIONS } from '../templates/variables/flags.js';
import { type Arguments, type FlagKinds, getFlag, parseArguments, usageError } from './arguments.js';
import { getFlagKinds, parseFileTypeFlag } from './command.js';
import { getVariableFlagKinds } from './variable-flags.js';

/** A command line of `create`, or of one of our plop generators. */
export interface CreateLine {
  /** Of the command or the generator. */
  name: string;
  /** The other arguments, as they were typed. */
  given: readonly string[];
  /** What can be read before the template is known: see `parseReservedOptions`. */
  reserved: Arguments;
  /** Plop's own flags, which mean nothing to us. */
  hostFlags?: FlagKinds;
  /** The template of a generator that has only one. Words then answer its prompts in order, as in plop's bypass. */
  only?: TemplateChoice;
}

/** The flags that the template's variables have taken are apart from the options. */
export interface CreateArguments {
  description?: string;
  options: Arguments;
  variables: Arguments;
}

export function parseTemplateChoice({ reserved, only }: CreateLine): TemplateChoice {
  const choice = {
    fileType: parseFileTypeFlag(reserved),
    template: getFlag(reserved, 'template'),
    directory: getFlag(reserved, 'dir'),
    runner: getFlag(reserved, 'runner'),
  };
  const differs = (key: 'fileType' | 'template'): boolean => choice[key] !== undefined && choice[key] !== only?.[key];
  if (only && (differs('fileType') || differs('template'))) {
    throw usageError('This generator has its own type and template. To choose another, run "plop migration".');
  }
  return { ...choice, ...only };
}

export function setsFields({ flags }: Arguments, cwd: string): boolean {
  const holdsFields = (file: string): boolean => {
    const stored = readJson(resolve(cwd, file), LIMITS.valueBytes);
    return isRecord(stored) && 'fields' in stored;
  };
  const pairs = flags.get('var') ?? [];
  return (
    flags.has('fields') ||
    pairs.some((pair) => pair.startsWith('fields=')) ||
    (flags.get('vars') ?? []).some(holdsFields)
  );
}

/** A variable's flag wins over an option of the same name, unless that option is reserved. */
export function mergeFlagKinds({ hostFlags, reserved, only }: CreateLine, templates: readonly Template[]): FlagKinds {
  const variableFlags: FlagKinds = Object.assign({}, ...templates.map(getVariableFlagKinds));
  const options = Object.entries(getFlagKinds(getFlags('create'))).filter(([name]) => {
    // Once a template is named, --fields can only be a variable of it.
    if (name === 'fields') return !only && !reserved.flags.has('template');
    return !name.startsWith('no-') || { ...variableFlags, ...RESERVED_OPTIONS }[name.slice(3)] !== 'switch';
  });
  return { ...hostFlags, ...Object.fromEntries(options), ...variableFlags, ...RESERVED_OPTIONS };
}

export function parseDescription(args: Arguments): string | undefined {
  const named = getFlag(args, 'description');
  if (named !== undefined && args.words.length > 0) {
    throw usageError(`Unexpected argument "${args.words[0]}" beside --description.`);
  }
  return named ?? (args.words.length > 0 ? args.words.join(' ') : undefined);
}

/** Turns the words after the description into `--var` flags. `_` leaves a prompt open. */
function bypassPrompts(args: Arguments, template: Template): Arguments {
  const names = listSettableVariables(template.variables).map(([name]) => name);
  const [description, ...answers] = args.words.map((word) => (/^_+$/.test(word) ? undefined : word));
  if (answers.length > names.length) {
    throw usageError(`Too many arguments. Put the description in quotes; after it come: ${names.join(', ')}.`);
  }
  const pairs = answers.flatMap((answer, index) => (answer === undefined ? [] : [`${names[index]}=${answer}`]));
  return {
    words: description === undefined ? [] : [description],
    flags: new Map(args.flags).set('var', [...pairs, ...(args.flags.get('var') ?? [])]),
  };
}

/** Reads the whole command line, now that the template says which flags there are. Any other flag is an error. */
export function parseCreateArguments(line: CreateLine, template: Template): CreateArguments {
  const parsed = parseArguments(line.given, mergeFlagKinds(line, [template]));
  const args = line.only ? bypassPrompts(parsed, template) : parsed;
  const variableFlags = new Set(['var', 'vars', ...Object.keys(getVariableFlagKinds(template))]);
  const keepFlags = (ofVariables: boolean): Arguments => ({
    words: [],
    flags: new Map([...args.flags].filter(([name]) => variableFlags.has(name) === ofVariables)),
  });
  return { description: parseDescription(args), options: keepFlags(false), variables: keepFlags(true) };
}
