import { resolve } from 'node:path';
import { getFlags } from '../../commands/options.js';
import { exportTemplate } from '../../templates/export.js';
import { saveFile, selectNamedTemplate, type Command } from '../command.js';

export const command: Command = {
  summary: 'Write a template as one self-contained JSON file',
  usage: '<id> <file> [--type T] [--dry-run]',
  words: ['a template id', 'a file'],
  flags: getFlags('export'),
  examples: ['export postgresql postgresql.json'],

  run(invocation, terminal) {
    const { cwd, library, fallbacks } = invocation.workspace;
    const file = exportTemplate(
      selectNamedTemplate(invocation),
      resolve(cwd, String(invocation.words[1])),
      library,
      fallbacks.shared,
    );
    saveFile(file, [], invocation, terminal);
    return 0;
  },
};
