import { restamp } from '../../commands/restamp.js';
import { isOn, usageError, getFlag } from '../arguments.js';
import { type Command, DRY_RUN_FLAG } from '../command.js';
import { formatPath, printJson, printSources, printWarnings } from '../report.js';

export const command: Command = {
  summary: 'Rename migrations to after the newest version',
  usage: '(<file> … | --base <git ref>) [--dry-run]',
  words: 'any',
  needs: 'history',
  flags: {
    base: { value: 'REF', help: "Moves this branch's migrations if any is out of order, and refuses one that REF has" },
    'dry-run': DRY_RUN_FLAG,
  },
  examples: ['restamp --base origin/main', 'restamp migrations/V202612210930_add_users.up.sql'],

  async run(invocation, terminal) {
    const { workspace, target, words: files, json } = invocation;
    const base = getFlag(invocation, 'base');
    if (files.length === 0 && base === undefined)
      throw usageError('Name the migrations to move, or pass --base <git ref>.');
    const result = await restamp(workspace, { ...target, files, base, dryRun: isOn(invocation, 'dry-run') });
    if (json) printJson(result, terminal);
    else {
      const verb = result.dryRun ? 'Would rename' : 'Renamed';
      const lines = result.renamed.map(
        ({ from, to }) => `${verb} ${formatPath(from, terminal)} -> ${formatPath(to, terminal)}\n`,
      );
      printSources(result, terminal);
      terminal.out(lines.join('') || 'Nothing is out of order.\n');
      printWarnings(result.warnings, terminal);
    }
    return 0;
  },
};
