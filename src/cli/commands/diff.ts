import { diffSchema } from '../../commands/diff.js';
import { getFlag } from '../arguments.js';
import type { Command } from '../command.js';
import { withProgress } from '../progress.js';
import { printJson, printSources, printWarnings } from '../report.js';
import { readSchemaOptions, SCHEMA_FLAGS } from '../schema-flags.js';

export const command: Command = {
  summary: "Print the SQL that takes the project's schema to a wanted one",
  usage: '(--to-schema PATH | --to-database URL) [--rename OLD=NEW]',
  words: [],
  needs: 'dialect',
  flags: {
    'to-schema': { value: 'PATH', help: 'The wanted schema, as a SQL file or a folder of them' },
    'to-database': { value: 'URL', help: 'A database that has the wanted schema, and is only read' },
    rename: { value: 'OLD=NEW', help: 'Says that a table or column was renamed, as in users.nick=alias' },
    ...SCHEMA_FLAGS,
  },
  examples: ['diff --to-schema schema.sql', 'diff --to-database "$DATABASE_URL"'],

  async run(invocation, terminal) {
    const { workspace, json } = invocation;
    const options = {
      ...(await readSchemaOptions(invocation, terminal)),
      toSchema: getFlag(invocation, 'to-schema'),
      toDatabase: getFlag(invocation, 'to-database'),
      renames: invocation.flags.get('rename'),
    };
    const diff = await withProgress(terminal, (onProgress) => diffSchema(workspace, { ...options, onProgress }));
    if (json) printJson(diff, terminal);
    else {
      // Only the SQL goes to standard output, so that it can be piped.
      printSources(diff, terminal);
      if (diff.ok) terminal.err('No difference.\n');
      else terminal.out(`${diff.sql}\n`);
      printWarnings(diff.warnings, terminal);
    }
    return diff.ok ? 0 : 1;
  },
};
