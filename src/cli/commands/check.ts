import { checkMigrations } from '../../commands/check.js';
import { getFlags } from '../../commands/options.js';
import { type Command, parseOptions } from '../command.js';
import { reportProblems } from '../problems.js';
import { printSources } from '../report.js';

export const command: Command = {
  summary: 'Find what would break the migrations folder',
  usage: '[--base <git ref>] [--strict]',
  words: [],
  needs: 'history',
  flags: getFlags('check'),
  examples: ['check', 'check --base origin/main --strict'],

  run(invocation, terminal) {
    const { workspace, json } = invocation;
    const { problems, project } = checkMigrations(workspace, parseOptions(invocation, command.flags));
    if (!json) printSources({ project }, terminal);
    const { migrations: count, directory } = project;
    return reportProblems(problems, { count, directory, json, details: { project } }, terminal);
  },
};
