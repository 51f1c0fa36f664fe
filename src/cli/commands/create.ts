import { generate } from '../../commands/create/index.js';
import { getFlags } from '../../commands/options.js';
import type { Command } from '../command.js';
import { whileShowingProgress } from '../progress.js';
import { printWritten } from '../report.js';
import { readRequest } from '../request.js';

export const command: Command = {
  summary: 'Write a migration',
  usage: '<description…> [options] [--<variable>=VALUE …]',
  words: 'any',
  flags: getFlags('create'),
  takesVariables: true,
  examples: [
    'create "add users" --type sql',
    'create "create users" --fields email:string:unique,team:references',
    'create "index due dates" --template add-index --table billing.invoices --columns due_at',
    'create "add users" --type sql --content @users.sql --derive-down',
    'create "require emails" --type sql --content @change.sql --safe',
    'create "catch up" --to-schema schema.sql',
    'create "index orders" --template team-ddl --jira-ticket OPS-7 --content @- --json',
  ],

  async run(invocation, terminal) {
    const { given, workspace, json } = invocation;
    const request = await readRequest({ name: 'create', given, reserved: invocation }, workspace, terminal);
    printWritten(await whileShowingProgress(terminal, () => generate(workspace, request)), json, terminal);
    return 0;
  },
};
