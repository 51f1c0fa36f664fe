// Writes docs/reference.md from the commands, the table of options and the table of codes.
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { COMMANDS } from '../src/cli/main.js';
import { getFlags, type OptionRow } from '../src/commands/options.js';
import { CODES } from '../src/support/codes.js';

export const REFERENCE = fileURLToPath(new URL('../docs/reference.md', import.meta.url));

function formatTable(head: string[], rows: string[][]): string {
  const lines = [head, head.map(() => '---'), ...rows];
  return lines.map((cells) => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`).join('\n');
}

function formatFlags(flags: Record<string, OptionRow>): string[] {
  const rows = Object.entries(flags).map(([flag, { value, help }]) => [
    `\`--${flag}${value ? ` ${value}` : ''}\``,
    `${help}.`,
  ]);
  return rows.length > 0 ? [formatTable(['Flag', 'Meaning'], rows)] : [];
}

export async function formatReference(): Promise<string> {
  const commands = [];
  for (const [name, load] of COMMANDS) commands.push({ name, ...(await load()).command });
  const blocks = [
    '# Reference',
    '<!-- Made by "npm run docs" from src/commands/options.ts, src/cli/commands/ and src/support/codes.ts. -->',
    'Every [command with its flags](#commands), and every [code](#codes).',
    '## Commands',
    'Each command takes these flags, and `--help`. `--no-NAME` or `--NAME=false` turns a switch off.',
    ...formatFlags(getFlags()),
    ...commands.flatMap(({ name, summary, usage, flags }) => [
      `### ${name}`,
      `${summary}: \`plop-migration ${name} ${usage}\``,
      ...formatFlags(flags),
    ]),
    '## Codes',
    'An error, a warning and a finding of `check`, `verify` or `lint` each have a `code`, which is stable, and a `message`, ' +
      'which is for people. One code can be a warning in one command and an error in another. A template may bring codes of its own.',
    ...Object.entries(CODES).flatMap(([heading, codes]) => [
      `### ${heading}`,
      formatTable(
        ['Code', 'Meaning'],
        Object.entries(codes)
          .sort()
          .map(([code, meaning]) => [`\`${code}\``, meaning]),
      ),
    ]),
  ];
  return `${blocks.join('\n\n')}\n`;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) writeFileSync(REFERENCE, await formatReference());
