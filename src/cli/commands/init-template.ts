import { draftTemplate } from '../../commands/init-template.js';
import { getFlags } from '../../commands/options.js';
import { type Command, parseOptions, saveFile } from '../command.js';

export const command: Command = {
  summary: "Write a template with one case into the team's folder",
  usage: '<id> [--from MIGRATION] [--type T] [--dry-run]',
  words: ['an id for the template'],
  flags: getFlags('init-template'),
  examples: [
    'init-template audited',
    'init-template our-index --from add-index',
    'init-template grant --from migrations/V202612210930_open_invoices.up.sql',
  ],

  async run(invocation, terminal) {
    const { workspace, words, fileType } = invocation;
    const options = { ...parseOptions(invocation, command.flags), fileType };
    saveFile(await draftTemplate(workspace, String(words[0]), options), [], invocation, terminal);
    return 0;
  },
};
