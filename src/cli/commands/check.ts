import { checkMigrations } from '../../commands/check.js';
import { isOn, getFlag } from '../arguments.js';
import { type Command } from '../command.js';
import { reportProblems } from '../problems.js';
import { printSources } from '../report.js';

export const command: Command = {
  summary: 'Find what would break the migrations folder',
  usage: '[--base <git ref>] [--strict]',
  words: [],
  needs: 'history',
  flags: {
    base: { value: 'REF', help: 'Also compares with the branch that this one merges into' },
    strict: { help: 'Makes warnings errors' },
  },
  examples: ['check', 'check --base origin/main --strict'],

  run(invocation, terminal) {
    const { workspace, target, json } = invocation;
    const request = { ...target, base: getFlag(invocation, 'base'), strict: isOn(invocation, 'strict') };
    const { problems, project } = checkMigrations(workspace, request);
    if (!json) printSources({ project }, terminal);
    const { migrations: count, directory } = project;
    return reportProblems(problems, { count, directory, json, details: { project } }, terminal);
  },
};
