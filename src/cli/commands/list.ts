import { type Command, invocationOf } from '../command.js';
import { printJson, printTable } from '../report.js';

export const run: Command = (args, terminal) => {
  const { workspace, fileType, json } = invocationOf(args, terminal, [], { type: 'value' });
  const { registry } = workspace;
  const templates = registry.all(fileType).map((template) => registry.info(template));
  const rows = templates.map(({ fileType: type, id, isDefault, isBuiltIn, name, description }) => [
    type,
    isDefault ? `${id} (default)` : id,
    isBuiltIn ? 'built-in' : 'team',
    description || name,
  ]);
  if (json) printJson(templates, terminal);
  else printTable([['TYPE', 'TEMPLATE', 'FROM', 'DESCRIPTION'], ...rows], terminal);
  return 0;
};
