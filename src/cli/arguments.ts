import { MigrationError } from '../support/errors.js';
import { didYouMean } from '../support/text/suggest.js';

/** Whether each flag takes a value, by its name without dashes. */
export type FlagKinds = Readonly<Record<string, 'value' | 'switch'>>;

export interface Arguments {
  words: string[];
  /** Every value that each flag was given. A switch has `true`, `false` or what followed its `=`. */
  flags: Map<string, string[]>;
}

// Strict, so that SQL which opens with a comment is a value: `-- note`, or `--note` and a line break.
const FLAG = /^--([A-Za-z_][\w-]*)(?:=([^]*))?$/;
const SHORT_FLAG = /^-[A-Za-z][\w-]*$/;

export function usageError(message: string): MigrationError {
  return new MigrationError('USAGE', message);
}

/**
 * A bare `--` means nothing, since npm needs it and yarn drops it. With `skipUnknown`, a flag that is not in `kinds` is
 * kept with the word after it, for a first look before a template's variables are known.
 */
export function parseArguments(given: readonly string[], kinds: FlagKinds, skipUnknown = false): Arguments {
  const args = given.filter((argument) => argument !== '--');
  const parsed: Arguments = { words: [], flags: new Map() };
  const getKind = (name: string): string | undefined => (Object.hasOwn(kinds, name) ? kinds[name] : undefined);
  const add = (name: string, value: string): unknown =>
    parsed.flags.get(name)?.push(value) ?? parsed.flags.set(name, [value]);
  const problems: string[] = [];

  for (let index = 0; index < args.length; index++) {
    const argument = String(args[index]);
    const [, name, inline] = FLAG.exec(argument) ?? [];
    const next = args[index + 1];
    const word = next === undefined || FLAG.test(next) ? undefined : next;
    const negated = name?.replace(/^no-/, '') ?? '';
    if (name === undefined) {
      if (SHORT_FLAG.test(argument) && !skipUnknown)
        problems.push(`Unknown flag ${argument}. Flags start with two dashes.`);
      else parsed.words.push(argument);
    } else if (getKind(name) === 'switch') {
      const takesWord = inline === undefined && (word === 'true' || word === 'false');
      add(name, inline ?? (takesWord ? String(args[++index]) : 'true'));
    } else if (!getKind(name) && getKind(negated) === 'switch' && inline === undefined) {
      add(negated, 'false');
    } else {
      const value = inline ?? (word === undefined || (!getKind(name) && negated !== name) ? undefined : args[++index]);
      if (getKind(name) && value === undefined) problems.push(`--${name} needs a value, as in --${name}=VALUE.`);
      else if (getKind(name) || skipUnknown) add(name, value ?? 'true');
      else
        problems.push(
          `Unknown flag --${name}.${didYouMean(
            `--${name}`,
            Object.keys(kinds).map((known) => `--${known}`),
          )}`,
        );
    }
  }
  if (problems.length > 0) throw usageError(problems.join('\n'));
  return parsed;
}

/** The last one wins, so that a user can override what an npm script sets. */
export function getFlag({ flags }: Arguments, name: string): string | undefined {
  return flags.get(name)?.at(-1);
}

export function isOn(args: Arguments, name: string, fallback = false): boolean {
  const value = getFlag(args, name) ?? String(fallback);
  if (value !== 'true' && value !== 'false') throw usageError(`--${name} takes no value but true or false.`);
  return value === 'true';
}

export function asksForHelp(args: readonly string[]): boolean {
  return args.includes('--help') || args.includes('-h');
}
