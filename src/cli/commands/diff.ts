import { diffSchema } from '../../commands/diff.js';
import { getFlags } from '../../commands/options.js';
import type { Command } from '../command.js';
import { withProgress } from '../progress.js';
import { printJson, printSources, printWarnings } from '../report.js';
import { readSchemaOptions } from '../schema-flags.js';

export const command: Command = {
  summary: "Print the SQL that takes the project's schema to a wanted one",
  usage: '(--to-schema PATH | --to-database URL) [--rename OLD=NEW]',
  words: [],
  needs: 'dialect',
  flags: getFlags('diff'),
  examples: ['diff --to-schema schema.sql', 'diff --to-database "$DATABASE_URL"'],

  async run(invocation, terminal) {
    const { workspace, json } = invocation;
    const options = await readSchemaOptions(invocation, terminal);
    const diff = await withProgress(terminal, (onProgress) => diffSchema(workspace, { ...options, onProgress }));
    if (json) printJson(diff, terminal);
    else {
      // Only the SQL goes to standard output, so that it can be piped.
      printSources(diff, terminal);
      if (diff.ok) terminal.err('No difference.\n');
      else terminal.out(`${diff.sql}\n`);
      printWarnings(diff.warnings, terminal);
    }
    return diff.ok ? 0 : 1;
  },
};
