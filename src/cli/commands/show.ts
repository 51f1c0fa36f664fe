import { quoted } from '../../text/lines.js';
import { settableVariables, type VariableDefinition } from '../../variables/definition.js';
import { flagFor } from '../../variables/flags.js';
import { type Command, invocationOf, templateIn } from '../command.js';
import { printJson, printTable } from '../report.js';

function rowOf([name, definition]: [string, VariableDefinition]): string[] {
  const { type, required, options, description, prompt } = definition;
  const facts = (['default', 'pattern', 'min', 'max', 'example'] as const).flatMap((key) =>
    definition[key] === undefined ? [] : [`${key} ${key === 'pattern' ? definition[key] : quoted(definition[key])}`],
  );
  const notes = [description ?? prompt, ...facts].filter(Boolean).join('; ');
  return [name, flagFor(name), options?.join('|') ?? type, required ? 'required' : 'optional', notes];
}

export const run: Command = (args, terminal) => {
  const invocation = invocationOf(args, terminal, ['a template id'], { type: 'value' });
  const info = invocation.workspace.registry.info(templateIn(invocation));
  if (invocation.json) printJson(info, terminal);
  else {
    const { id, name, description, fileExtensions, variables } = info;
    terminal.out(
      `${id}: ${[name, description].filter(Boolean).join('. ')}\nWrites ${fileExtensions.join(' and ')}\n\n`,
    );
    printTable([['VARIABLE', 'FLAG', 'TYPE', '', ''], ...settableVariables(variables).map(rowOf)], terminal);
  }
  return 0;
};
