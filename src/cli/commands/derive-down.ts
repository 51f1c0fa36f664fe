import { fillDown } from '../../commands/derive-down.js';
import { getFlags } from '../../commands/options.js';
import { requireExistingTarget } from '../../history/target.js';
import type { Command } from '../command.js';
import { withProgress } from '../progress.js';
import { printWritten } from '../report.js';
import { readSchemaOptions } from '../schema-flags.js';

export const command: Command = {
  summary: 'Fill in the down of a migration from its up',
  usage: '<up file> [--force] [--run-scripts] [--from-schema PATH | --from-database URL] [--dry-run]',
  words: ['an up file'],
  needs: 'dialect',
  flags: getFlags('derive-down'),
  examples: [
    'derive-down migrations/V202612210930_add_users.up.sql',
    'derive-down migrations/20261221093015_add_users.js --run-scripts',
  ],

  async run(invocation, terminal) {
    const { workspace, json } = invocation;
    const options = await readSchemaOptions(invocation, terminal, { findTarget: requireExistingTarget });
    const result = await withProgress(terminal, (onProgress) =>
      fillDown(workspace, { ...options, onProgress, file: String(invocation.words[0]) }),
    );
    printWritten(result, json, terminal, 'Wrote');
    return 0;
  },
};
