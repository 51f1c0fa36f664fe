import { lintMigrations } from '../../commands/lint.js';
import { requireExistingTarget } from '../../history/target.js';
import { getFlag, isOn } from '../arguments.js';
import { type Command, parseLastFlag } from '../command.js';
import { reportProblems } from '../problems.js';
import { withProgress } from '../progress.js';
import { printSources } from '../report.js';
import { readSchemaOptions, SCHEMA_FLAGS } from '../schema-flags.js';

export const command: Command = {
  summary: 'Tell what migrations would lock or lose on a live PostgreSQL',
  usage: '[FILE... | --last N | --base <git ref>] [--strict]',
  words: 'any',
  flags: {
    last: { value: 'N', help: 'Lints the newest N migrations, and not only the newest' },
    base: { value: 'REF', help: 'Lints the migrations that this branch adds or edits' },
    strict: { help: 'Makes warnings errors' },
    'run-scripts': SCHEMA_FLAGS['run-scripts']!,
    'from-schema': { value: 'PATH', help: 'A dump of the schema that the first linted migration meets' },
    'from-database': { value: 'URL', help: 'A database that has that schema. It is only read' },
  },
  needs: 'dialect',
  examples: ['lint', 'lint --base origin/main --strict'],

  async run(invocation, terminal) {
    const { workspace, json, words: files } = invocation;
    const last = parseLastFlag(invocation);
    const options = {
      ...(await readSchemaOptions(invocation, terminal, { findTarget: requireExistingTarget, prefersHistory: true })),
      files,
      last,
      base: getFlag(invocation, 'base'),
      strict: isOn(invocation, 'strict'),
    };
    const { problems, linted, project, schema } = await withProgress(terminal, (onProgress) =>
      lintMigrations(workspace, { ...options, onProgress }),
    );
    if (!json) printSources({ project, schema }, terminal);
    const details = { linted, project, schema };
    return reportProblems(problems, { count: linted, directory: project.directory, json, details }, terminal);
  },
};
