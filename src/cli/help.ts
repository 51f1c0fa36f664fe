import type { Flags } from '../commands/options.js';
import { type Command, COMMON_FLAGS } from './command.js';

const FLAG_WIDTH = 23;

function formatFlags(flags: Flags): string {
  return Object.entries(flags)
    .map(([name, { value, help }]) => {
      const flag = `  --${name}${value ? ` ${value}` : ''}`.padEnd(FLAG_WIDTH - 1);
      return `${flag} ${help.replaceAll('\n', `\n${' '.repeat(FLAG_WIDTH)}`)}\n`;
    })
    .join('');
}

function formatExamples(examples: readonly string[]): string {
  return examples.map((example) => `  plop-migration ${example}\n`).join('');
}

export function formatCommandHelp(name: string, { usage, summary, flags, examples }: Command): string {
  return [
    `Usage: plop-migration ${name} ${usage}\n`,
    `${summary}.\n`,
    `Options:\n${formatFlags({ ...flags, ...COMMON_FLAGS })}`,
    `Examples:\n${formatExamples(examples)}`,
  ].join('\n');
}

export function formatOverview(commands: [name: string, command: Command][]): string {
  return [
    'Usage: plop-migration <command> [options]\n',
    `Commands:\n${commands.map(([name, { summary }]) => `  ${name.padEnd(15)}${summary}\n`).join('')}`,
    `Options:\n${formatFlags(COMMON_FLAGS)}  --help, --version\n`,
    `Examples:\n${formatExamples(['init', 'create "add users" --type sql', 'check --base origin/main', 'create --help'])}`,
  ].join('\n');
}
