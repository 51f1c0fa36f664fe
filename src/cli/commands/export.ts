import { resolve } from 'node:path';
import { exportTemplate } from '../../templates/export.js';
import { DRY_RUN_FLAG, saveFile, selectNamedTemplate, TYPE_FLAG, type Command } from '../command.js';

export const command: Command = {
  summary: 'Write a template as one self-contained JSON file',
  usage: '<id> <file> [--type T] [--dry-run]',
  words: ['a template id', 'a file'],
  flags: { type: TYPE_FLAG, 'dry-run': DRY_RUN_FLAG },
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
