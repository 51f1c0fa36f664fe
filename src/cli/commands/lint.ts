import { lintMigrations } from '../../commands/lint.js';
import { getFlags } from '../../commands/options.js';
import { requireExistingTarget } from '../../history/target.js';
import type { Command } from '../command.js';
import { reportProblems } from '../problems.js';
import { withProgress } from '../progress.js';
import { printSources } from '../report.js';
import { readSchemaOptions } from '../schema-flags.js';

export const command: Command = {
  summary: 'Tell what migrations would lock or lose on a live PostgreSQL',
  usage: '[FILE... | --last N | --base <git ref>] [--strict]',
  words: 'any',
  flags: getFlags('lint'),
  needs: 'dialect',
  examples: ['lint', 'lint --base origin/main --strict'],

  async run(invocation, terminal) {
    const { workspace, json, words: files } = invocation;
    const options = await readSchemaOptions(invocation, terminal, {
      findTarget: requireExistingTarget,
      prefersHistory: true,
    });
    const { problems, linted, project, schema } = await withProgress(terminal, (onProgress) =>
      lintMigrations(workspace, { ...options, files, onProgress }),
    );
    if (!json) printSources({ project, schema }, terminal);
    const details = { linted, project, schema };
    return reportProblems(problems, { count: linted, directory: project.directory, json, details }, terminal);
  },
};
