import { generate } from '../../engine/generate.js';
import { isOn } from '../arguments.js';
import { type Command, workspaceFor } from '../command.js';
import { printWritten } from '../report.js';
import { firstLook, requestFrom } from '../request.js';

export const run: Command = async (args, terminal) => {
  const options = firstLook(args);
  const workspace = workspaceFor(options, terminal);
  const result = await generate(workspace, await requestFrom(args, workspace, terminal));
  printWritten(result, isOn(options, 'json'), terminal);
  return 0;
};
