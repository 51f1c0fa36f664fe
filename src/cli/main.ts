import { VERSION } from '../generated/texts.js';
import { didYouMean } from '../support/text/suggest.js';
import { asksForHelp, usageError } from './arguments.js';
import { chooseDialect, chooseHistory } from './choose-history.js';
import {
  type Command,
  type CommandHost,
  COMMON_FLAGS,
  getFlagKinds,
  mayAskQuestions,
  parseInvocation,
} from './command.js';
import { formatCommandHelp, formatOverview } from './help.js';
import { refuseFlagsKeptByNpm } from './npm-flags.js';
import { reportFailure } from './report.js';
import type { Terminal } from './terminal.js';

// A run loads only the command that it needs.
export const COMMANDS = new Map<string, () => Promise<{ command: Command }>>([
  ['create', () => import('./commands/create.js')],
  ['list', () => import('./commands/list.js')],
  ['show', () => import('./commands/show.js')],
  ['validate', () => import('./commands/validate.js')],
  ['test', () => import('./commands/test.js')],
  ['init-template', () => import('./commands/init-template.js')],
  ['export', () => import('./commands/export.js')],
  ['import', () => import('./commands/import.js')],
  ['init', () => import('./commands/init.js')],
  ['info', () => import('./commands/info.js')],
  ['check', () => import('./commands/check.js')],
  ['lint', () => import('./commands/lint.js')],
  ['preflight', () => import('./commands/preflight.js')],
  ['schema', () => import('./commands/schema.js')],
  ['diff', () => import('./commands/diff.js')],
  ['restamp', () => import('./commands/restamp.js')],
  ['verify', () => import('./commands/verify.js')],
  ['derive-down', () => import('./commands/derive-down.js')],
]);

interface FoundCommand {
  name: string;
  command: Command;
  /** The other arguments. */
  rest: string[];
}

/** Options may come before the command, so its name is the first word that is not the value of one of them. */
async function findCommand(args: string[]): Promise<FoundCommand | undefined> {
  for (const [index, name] of args.entries()) {
    const flag = /^--([\w-]+)$/.exec(args[index - 1] ?? '')?.[1];
    const command = (await COMMANDS.get(name)?.())?.command;
    if (command && !(flag && { ...COMMON_FLAGS, ...command.flags }[flag]?.value)) {
      return { name, command, rest: args.toSpliced(index, 1) };
    }
    if (!flag && !name.startsWith('-') && name !== 'help') return undefined;
  }
  return undefined;
}

async function printOverview(print: (text: string) => void): Promise<void> {
  const commands: [string, Command][] = [];
  for (const [name, load] of COMMANDS) commands.push([name, (await load()).command]);
  print(formatOverview(commands));
}

async function runCommand(
  { name, command, rest }: FoundCommand,
  terminal: Terminal,
  host?: CommandHost,
): Promise<number> {
  const kinds = getFlagKinds({ ...command.flags, ...COMMON_FLAGS });
  if (!command.takesVariables) refuseFlagsKeptByNpm([name, ...rest], kinds, terminal.env);
  const invocation = parseInvocation(command, rest, terminal, host);
  if (command.needs && mayAskQuestions(invocation, terminal)) {
    await chooseHistory(invocation.workspace, invocation.target, terminal.ask);
    if (command.needs === 'dialect') await chooseDialect(invocation.workspace, invocation.target, terminal.ask);
  }
  return command.run(invocation, terminal);
}

async function dispatch(args: string[], terminal: Terminal, host?: CommandHost): Promise<number> {
  if (args.length === 0) {
    await printOverview(terminal.err);
    return 2;
  }
  const found = await findCommand(args);
  const wantsHelp = args[0] === 'help' || asksForHelp(args);
  if (found && !wantsHelp) return runCommand(found, terminal, host);

  if (found) terminal.out(formatCommandHelp(found.name, found.command));
  else if (args.includes('--version') || args.includes('-v')) terminal.out(`${VERSION}\n`);
  else if (wantsHelp) await printOverview(terminal.out);
  else {
    const name = args.find((argument) => !argument.startsWith('-'));
    const problem = name ? `There is no command "${name}".${didYouMean(name, COMMANDS.keys())}` : 'Name a command.';
    throw usageError(`${problem} See plop-migration --help.`);
  }
  return 0;
}

/** Runs a command line and returns its exit code. */
export async function main(args: string[], terminal: Terminal, host?: CommandHost): Promise<number> {
  try {
    return await dispatch(args, terminal, host);
  } catch (error) {
    return reportFailure(error, args, terminal);
  }
}
