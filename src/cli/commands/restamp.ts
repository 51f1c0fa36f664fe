import { restamp } from '../../engine/restamp.js';
import { isOn, usageError, valueOf } from '../arguments.js';
import { type Command, invocationOf } from '../command.js';
import { printJson, printWarnings, shownPath } from '../report.js';

export const run: Command = async (args, terminal) => {
  const invocation = invocationOf(args, terminal, 'any', { base: 'value', 'dry-run': 'switch' });
  const { workspace, target, words: files, json } = invocation;
  const base = valueOf(invocation, 'base');
  if (files.length === 0 && base === undefined)
    throw usageError('Name the migrations to move, or pass --base <git ref>.');
  const result = await restamp(workspace, { ...target, files, base, dryRun: isOn(invocation, 'dry-run') });
  if (json) printJson(result, terminal);
  else {
    const verb = result.dryRun ? 'Would rename' : 'Renamed';
    const lines = result.renamed.map(
      ({ from, to }) => `${verb} ${shownPath(from, terminal)} -> ${shownPath(to, terminal)}\n`,
    );
    terminal.out(lines.join('') || 'Nothing is out of order.\n');
    printWarnings(result.warnings, terminal);
  }
  return 0;
};
