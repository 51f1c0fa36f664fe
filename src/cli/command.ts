import { resolve } from 'node:path';
import { selectTemplate } from '../commands/create/select.js';
import { type Flags, getFlags, type OptionRow, type Options } from '../commands/options.js';
import { Workspace } from '../commands/workspace.js';
import type { TargetOptions } from '../history/target.js';
import { replaceFile, type NewFile } from '../support/files/write.js';
import type { Warning } from '../support/findings.js';
import { hidePassword } from '../support/passwords.js';
import type { FileType } from '../templates/file-type.js';
import { checkFileType } from '../templates/registry.js';
import type { Template } from '../templates/template.js';
import { RESERVED_OPTIONS } from '../templates/variables/flags.js';
import { getFlag, isOn, parseArguments, usageError, type Arguments, type FlagKinds } from './arguments.js';
import { printWritten } from './report.js';
import type { Terminal } from './terminal.js';

/** A command of `plop-migration`, with all that its help says. */
export interface Command {
  summary: string;
  /** What follows the command's name in the first line of its help. */
  usage: string;
  /** Names the arguments that it needs, for the error when one is missing. */
  words: readonly string[] | 'any';
  flags: Flags;
  /** The template decides which other flags there are, so the command checks them itself. */
  takesVariables?: boolean;
  /** What a terminal asks for, if it is in doubt, before the command runs. A dialect is asked for with its history. */
  needs?: 'history' | 'dialect';
  examples: readonly string[];
  /** Returns the exit code. */
  run(invocation: Invocation, terminal: Terminal): number | Promise<number>;
}

export const COMMON_FLAGS: Flags = getFlags();

/** One run of a command: its parsed arguments, and the project that they point at. */
export interface Invocation extends Arguments {
  command: Command;
  /** The arguments as they were typed, without the command's name. */
  given: readonly string[];
  workspace: Workspace;
  target: TargetOptions;
  fileType?: FileType;
  json: boolean;
}

/** Plop, when it runs a command: the project as its plopfile has set it up, and plop's own flags. */
export interface CommandHost {
  workspace: Workspace;
  flags: FlagKinds;
}

export function getFlagKinds(flags: Flags): FlagKinds {
  return Object.fromEntries(Object.entries(flags).map(([name, { value }]) => [name, value ? 'value' : 'switch']));
}

export function parseFileTypeFlag(args: Arguments): FileType | undefined {
  const given = getFlag(args, 'type');
  return given === undefined ? undefined : checkFileType(given);
}

function parseOption(args: Arguments, flag: string, { value, kind, choices }: OptionRow): unknown {
  if (kind === 'negation') return isOn(args, flag) ? false : undefined;
  if (!value) return isOn(args, flag);
  if (kind === 'list') return args.flags.get(flag);
  const given = getFlag(args, flag)!;
  if (choices?.includes(given) === false)
    throw usageError(`There is no ${flag} "${given}". Use one of: ${choices.join(', ')}.`);
  if (kind !== 'count') return given;
  if (/^[1-9]\d*$/.test(given)) return Number(given);
  throw usageError(`--${flag} takes a number of migrations, but was given "${given}".`);
}

/** `args` must not hold the flags of a template's variables, since one of them may be named like an option. */
export function parseOptions(args: Arguments, flags: Readonly<Record<string, OptionRow>>): Options {
  const options: Options = Object.fromEntries(
    Object.entries({ ...flags, ...getFlags() }).flatMap(([flag, row]) =>
      row.option && args.flags.has(flag) ? [[row.option, parseOption(args, flag, row)]] : [],
    ),
  );
  if (options.fromSchema === '') throw usageError('--from-schema needs a path, and was given an empty one.');
  if (options.fromDatabase === '') throw usageError('--from-database needs a URL, and was given an empty one.');
  if ([options.fromSchema, options.fromDatabase, options.schema].filter((option) => option !== undefined).length > 1) {
    throw usageError('Pass only one of --from-schema, --from-database and --no-schema.');
  }
  return options;
}

/** Reads only the options that no variable can take, since the other flags depend on the template. */
export function parseReservedOptions(given: readonly string[], hostFlags?: FlagKinds): Arguments {
  return parseArguments(given, { ...hostFlags, ...RESERVED_OPTIONS }, true);
}

/** Scripts, CI and servers are never asked. */
export function mayAskQuestions(args: Arguments, terminal: Terminal): boolean {
  const isCi = !/^(?:|0|false)$/i.test(terminal.env.CI ?? '');
  const wantsInput = isOn(args, 'input', true) && !isOn(args, 'no-input') && !isOn(args, 'json');
  return wantsInput && !isCi && terminal.canAsk();
}

export function parseInvocation(
  command: Command,
  given: readonly string[],
  { cwd, env }: Terminal,
  host?: CommandHost,
): Invocation {
  const { words, flags, takesVariables } = command;
  const kinds = { ...host?.flags, ...getFlagKinds({ ...COMMON_FLAGS, ...flags }) };
  const args = takesVariables ? parseReservedOptions(given) : parseArguments(given, kinds);
  if (words !== 'any' && args.words.length !== words.length) {
    const missing = words.slice(args.words.length).join(' and ');
    throw usageError(
      missing
        ? `This command needs ${missing}. See --help.`
        : `Unexpected argument "${hidePassword(String(args.words[words.length]))}". See --help.`,
    );
  }
  const misplaced = ['dir', 'cwd'].find((name) => /\w\w:\/\//.test(getFlag(args, name) ?? ''));
  if (misplaced) throw usageError(`--${misplaced} takes a folder, but was given a URL.`);
  return {
    ...args,
    command,
    given,
    workspace:
      host?.workspace ??
      new Workspace({ cwd: resolve(cwd, getFlag(args, 'cwd') ?? '.'), env, runner: getFlag(args, 'runner') }),
    target: { directory: getFlag(args, 'dir') },
    fileType: parseFileTypeFlag(args),
    json: isOn(args, 'json'),
  };
}

/** The template whose id is the command's first word. */
export function selectNamedTemplate({ workspace, fileType, target, words: [id] }: Invocation): Template {
  return selectTemplate(workspace, { ...target, fileType, template: id });
}

/** Writes and reports the one file of a command, or shows it under `--dry-run`. */
export function saveFile(file: NewFile, warnings: Warning[], invocation: Invocation, terminal: Terminal): void {
  const dryRun = isOn(invocation, 'dry-run');
  if (!dryRun) replaceFile(file.path, file.content);
  printWritten({ dryRun, files: [file], warnings }, invocation.json, terminal, 'Wrote');
}
