import { getFlags } from '../../commands/options.js';
import { restamp } from '../../commands/restamp.js';
import { type Command, parseOptions } from '../command.js';
import { formatPath, printJson, printSources, printWarnings } from '../report.js';

export const command: Command = {
  summary: 'Move migrations to after the newest one',
  usage: '(<file> … | --base <git ref>) [--dry-run]',
  words: 'any',
  needs: 'history',
  flags: getFlags('restamp'),
  examples: ['restamp --base origin/main', 'restamp migrations/V202612210930_add_users.up.sql'],

  async run(invocation, terminal) {
    const { workspace, words: files, json } = invocation;
    const options = parseOptions(invocation, command.flags);
    const result = await restamp(workspace, { ...options, files });
    if (json) printJson(result, terminal);
    else {
      const verb = result.dryRun ? 'Would rename' : 'Renamed';
      const lines = result.renamed.map(
        ({ from, to }) => `${verb} ${formatPath(from, terminal)} -> ${formatPath(to, terminal)}\n`,
      );
      lines.push(
        ...result.updated.map(
          (path) => `${result.dryRun ? 'Would update' : 'Updated'} ${formatPath(path, terminal)}\n`,
        ),
      );
      printSources(result, terminal);
      terminal.out(lines.join('') || 'Nothing is out of order.\n');
      printWarnings(result.warnings, terminal);
    }
    return 0;
  },
};
