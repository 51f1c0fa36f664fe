import { fillDown } from '../../engine/fill-down.js';
import { isOn, valueOf } from '../arguments.js';
import { type Command, invocationOf } from '../command.js';
import { printWritten } from '../report.js';

export const run: Command = async (args, terminal) => {
  const invocation = invocationOf(args, terminal, ['an up file'], {
    force: 'switch',
    'dry-run': 'switch',
    'from-schema': 'value',
  });
  const result = await fillDown(invocation.workspace, {
    ...invocation.target,
    file: String(invocation.words[0]),
    fromSchema: valueOf(invocation, 'from-schema'),
    force: isOn(invocation, 'force'),
    dryRun: isOn(invocation, 'dry-run'),
  });
  printWritten(result, invocation.json, terminal, 'Wrote');
  return 0;
};
