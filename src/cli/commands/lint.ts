import { fixMigrations } from '../../commands/fix/index.js';
import { lintMigrations, type LintResult } from '../../commands/lint.js';
import { getFlags } from '../../commands/options.js';
import { requireExistingTarget } from '../../history/target.js';
import { type Command, mayAskQuestions } from '../command.js';
import { reportProblems } from '../problems.js';
import { withProgress } from '../progress.js';
import { formatPath, printSources, printWritten } from '../report.js';
import { readSchemaOptions } from '../schema-flags.js';
import type { Terminal } from '../terminal.js';

export const command: Command = {
  summary: 'Tell what migrations would lock or lose on a live database',
  usage: '[FILE... | --last N | --base <git ref>] [--strict] [--fix [--rename OLD=NEW]... [--dry-run]]',
  words: 'any',
  flags: getFlags('lint'),
  needs: 'dialect',
  examples: ['lint', 'lint --base origin/main --strict', 'lint --fix --rename users.nick=alias'],

  async run(invocation, terminal) {
    const { workspace, json, words: files } = invocation;
    const options = await readSchemaOptions(invocation, terminal, {
      findTarget: requireExistingTarget,
      prefersHistory: true,
    });
    const result = await withProgress(terminal, (onProgress) => {
      const ask = async (message: string): Promise<boolean> => {
        onProgress?.('');
        return (await terminal.ask({ type: 'confirm', name: 'confirm', message, default: false })) === true;
      };
      const confirm = mayAskQuestions(invocation, terminal) ? ask : undefined;
      return (options.fix ? fixMigrations : lintMigrations)(workspace, { ...options, files, onProgress, confirm });
    });
    const { problems, ...details } = result;
    const { linted, project, schema } = result;
    if (!json) printSources({ project, schema }, terminal);
    if (!json && options.fix) printFix(result, options.dryRun === true, terminal);
    return reportProblems(problems, { count: linted, directory: project.directory, json, details }, terminal);
  },
};

function printFix({ files = [], removed = [], renamed = [] }: LintResult, dryRun: boolean, terminal: Terminal): void {
  const show = (path: string): string => formatPath(path, terminal);
  printWritten({ files, dryRun, warnings: [] }, false, terminal);
  for (const { from, to } of renamed)
    terminal.out(`${dryRun ? 'Would rename' : 'Renamed'} ${show(from)} -> ${show(to)}\n`);
  for (const path of removed) terminal.out(`${dryRun ? 'Would remove' : 'Removed'} ${show(path)}\n`);
  terminal.out(files.length === 0 ? 'There is nothing that --fix can improve.\n\n' : '\n');
}
