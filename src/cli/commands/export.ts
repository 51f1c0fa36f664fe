import { resolve } from 'node:path';
import { exportedFile } from '../../templates/export.js';
import { type Command, invocationOf, templateIn } from '../command.js';
import { saveFile } from '../save.js';

export const run: Command = (args, terminal) => {
  const invocation = invocationOf(args, terminal, ['a template id', 'a file'], { type: 'value', 'dry-run': 'switch' });
  const { cwd, library, fallbacks } = invocation.workspace;
  const file = exportedFile(
    templateIn(invocation),
    resolve(cwd, String(invocation.words[1])),
    library,
    fallbacks.shared,
  );
  saveFile(file, [], invocation, terminal);
  return 0;
};
