import { getFlags } from '../../commands/options.js';
import { type ShownSchema, showSchema, showSchemaSql } from '../../commands/schema.js';
import { formatMermaid } from '../../schema/mermaid.js';
import { withFinalNewline } from '../../support/text/lines.js';
import { isOn, usageError } from '../arguments.js';
import type { Command } from '../command.js';
import { withProgress } from '../progress.js';
import { printJson, printSources, printWarnings } from '../report.js';
import { readSchemaOptions } from '../schema-flags.js';

export const command: Command = {
  summary: 'Print the schema that the next migration meets',
  usage: '[--mermaid] [--run-scripts | --from-schema PATH | --from-database URL]',
  words: [],
  flags: getFlags('schema'),
  needs: 'dialect',
  examples: ['schema', 'schema --mermaid', 'schema --json --from-database "$DATABASE_URL"'],

  async run(invocation, terminal) {
    const { workspace, json } = invocation;
    const mermaid = isOn(invocation, 'mermaid');
    if (mermaid && json) throw usageError('Pass --mermaid or --json, not both.');
    const options = await readSchemaOptions(invocation, terminal);
    const show = json || mermaid ? showSchema : showSchemaSql;
    const shown: ShownSchema & { sql?: string } = await withProgress(terminal, (onProgress) =>
      show(workspace, { ...options, onProgress }),
    );
    const { schema, warnings, sql = '' } = shown;
    if (json) printJson(shown, terminal);
    else {
      terminal.out(mermaid && schema.tables ? formatMermaid(schema.tables) : withFinalNewline(sql));
      printSources(shown, terminal);
      printWarnings(warnings, terminal);
    }
    return schema.source === 'none' ? 1 : 0;
  },
};
