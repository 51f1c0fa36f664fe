import { VERSION } from '../generated/texts.js';
import { didYouMean } from '../text/suggest.js';
import { asksForHelp, parseArguments, usageError } from './arguments.js';
import type { Command } from './command.js';
import * as create from './commands/create.js';
import { reportFailure } from './report.js';
import type { Terminal } from './terminal.js';

// Each is loaded when it is run, but for `create`, whose start-up matters most.
const COMMANDS = new Map<string, () => Promise<{ run: Command }>>([
  ['create', async () => create],
  ['list', () => import('./commands/list.js')],
  ['show', () => import('./commands/show.js')],
  ['validate', () => import('./commands/validate.js')],
  ['export', () => import('./commands/export.js')],
  ['import', () => import('./commands/import.js')],
  ['init', () => import('./commands/init.js')],
  ['check', () => import('./commands/check.js')],
  ['restamp', () => import('./commands/restamp.js')],
  ['verify', () => import('./commands/verify.js')],
  ['derive-down', () => import('./commands/derive-down.js')],
]);

async function dispatch(args: string[], terminal: Terminal): Promise<number> {
  const [name = '', topic = ''] = parseArguments(
    args,
    { json: 'switch', help: 'switch', 'dry-run': 'switch' },
    true,
  ).words;
  const load = COMMANDS.get(name);
  if (!load && (args.includes('--version') || args.includes('-v'))) {
    terminal.out(`${VERSION}\n`);
    return 0;
  }
  if (name === 'help' || asksForHelp(args) || args.length === 0) {
    const { helpFor } = await import('./help.js');
    terminal[args.length === 0 ? 'err' : 'out'](helpFor(name === 'help' ? topic : name));
    return args.length === 0 ? 2 : 0;
  }
  if (!load)
    throw usageError(`There is no command "${name}".${didYouMean(name, COMMANDS.keys())} See plop-migration --help.`);
  return (await load()).run(args.toSpliced(args.indexOf(name), 1), terminal);
}

/** Runs a command line and returns its exit code. */
export async function main(args: string[], terminal: Terminal): Promise<number> {
  try {
    return await dispatch(args, terminal);
  } catch (error) {
    return reportFailure(error, args, terminal);
  }
}
