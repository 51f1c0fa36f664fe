import { requireExistingTarget } from '../../history/target.js';
import { verify } from '../../commands/verify.js';
import { type Command, parseLastFlag } from '../command.js';
import { reportProblems } from '../problems.js';
import { withProgress } from '../progress.js';
import { printSources, printWarnings } from '../report.js';
import { readSchemaOptions, SCHEMA_FLAGS } from '../schema-flags.js';

export const command: Command = {
  summary: 'Prove on a scratch database that each down restores the schema',
  usage: '[--last N] [--run-scripts]',
  words: [],
  flags: {
    last: { value: 'N', help: 'Checks only the newest N migrations' },
    'run-scripts': SCHEMA_FLAGS['run-scripts']!,
    'from-schema': { value: 'PATH', help: 'A dump of the schema that the first checked migration meets' },
    'from-database': { value: 'URL', help: 'A database that has that schema. It is only read' },
  },
  needs: 'dialect',
  examples: ['verify --last 3', 'verify --run-scripts'],

  async run(invocation, terminal) {
    const { workspace, json } = invocation;
    const last = parseLastFlag(invocation);
    const options = await readSchemaOptions(invocation, terminal, {
      findTarget: requireExistingTarget,
      prefersHistory: true,
    });
    const { problems, warnings, checked, project, schema } = await withProgress(terminal, (onProgress) =>
      verify(workspace, { ...options, last, onProgress }),
    );
    if (!json) {
      printSources({ project, schema }, terminal);
      printWarnings(warnings, terminal);
    }
    const details = { warnings, checked, project, schema };
    return reportProblems(problems, { count: checked, directory: project.directory, json, details }, terminal);
  },
};
