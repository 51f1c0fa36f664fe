import { getFlags } from '../../commands/options.js';
import { restamp } from '../../commands/restamp.js';
import { usageError } from '../arguments.js';
import { type Command, parseOptions } from '../command.js';
import { formatPath, printJson, printSources, printWarnings } from '../report.js';

export const command: Command = {
  summary: 'Rename migrations to after the newest version',
  usage: '(<file> … | --base <git ref>) [--dry-run]',
  words: 'any',
  needs: 'history',
  flags: getFlags('restamp'),
  examples: ['restamp --base origin/main', 'restamp migrations/V202612210930_add_users.up.sql'],

  async run(invocation, terminal) {
    const { workspace, words: files, json } = invocation;
    const options = parseOptions(invocation, command.flags);
    if (files.length === 0 && options.base === undefined)
      throw usageError('Name the migrations to move, or pass --base <git ref>.');
    const result = await restamp(workspace, { ...options, files });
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
