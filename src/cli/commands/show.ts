import { getFlags } from '../../commands/options.js';
import { quoteValue } from '../../support/text/lines.js';
import { listSettableVariables, type VariableDefinition } from '../../templates/variables/definition.js';
import { formatFlag } from '../../templates/variables/flags.js';
import { type Command, selectNamedTemplate } from '../command.js';
import { printJson, printTable } from '../report.js';

function formatVariableRow([name, definition]: [string, VariableDefinition]): string[] {
  const { type, required, options, description, prompt } = definition;
  const facts = (['default', 'pattern', 'min', 'max', 'example'] as const).flatMap((key) =>
    definition[key] === undefined
      ? []
      : [`${key} ${key === 'pattern' ? definition[key] : quoteValue(definition[key])}`],
  );
  const notes = [description ?? prompt, ...facts].filter(Boolean).join('; ');
  return [name, formatFlag(name), options?.join('|') ?? type, required ? 'required' : 'optional', notes];
}

export const command: Command = {
  summary: "Show a template's variables and flags",
  usage: '<id> [--type T]',
  words: ['a template id'],
  flags: getFlags('show'),
  examples: ['show postgresql'],

  run(invocation, terminal) {
    const info = invocation.workspace.registry.info(selectNamedTemplate(invocation));
    if (invocation.json) printJson(info, terminal);
    else {
      const { id, name, description, fileExtensions, variables, version, source, deprecated } = info;
      const lines = [
        `${id}: ${[name, description].filter(Boolean).join('. ')}`,
        `Writes ${fileExtensions.join(' and ')}`,
        `Source: ${source}${version ? `, version ${version}` : ''}`,
        ...(deprecated ? [`Deprecated: ${deprecated}`] : []),
      ];
      terminal.out(`${lines.join('\n')}\n\n`);
      printTable(
        [['VARIABLE', 'FLAG', 'TYPE', '', ''], ...listSettableVariables(variables).map(formatVariableRow)],
        terminal,
      );
    }
    return 0;
  },
};
