import { getFlags } from '../../commands/options.js';
import { type CaseResult, testTemplates } from '../../commands/test/index.js';
import { type Command, parseOptions } from '../command.js';
import { formatAnnotations } from '../problems.js';
import { withProgress } from '../progress.js';
import { formatPath, printJson, shortenPaths } from '../report.js';
import type { Terminal } from '../terminal.js';

function formatCase({ template, name, status, reason, file, line }: CaseResult, terminal: Terminal): string {
  const place = file ? [`${formatPath(file, terminal)}:${line}`] : [];
  const details = [...place, ...(reason === null ? [] : shortenPaths(reason, terminal).split('\n'))];
  return `${status} ${template}: ${name}\n${details.map((text) => `  ${text}\n`).join('')}`;
}

function annotateFailure({ template, name, reason, file, line }: CaseResult, terminal: Terminal): string {
  const message = `${template}: ${name}: ${shortenPaths(String(reason), terminal)}`;
  return formatAnnotations(
    { severity: 'error', code: 'TEMPLATE_CASE_FAILED', files: file ? [file] : [], line, message },
    terminal,
  );
}

function formatTotals(cases: readonly CaseResult[]): string {
  if (cases.length === 0) return 'There is no case to run. Start a template with "plop-migration init-template ID".\n';
  const totals = ['passed', 'failed', 'unproven'].map(
    (wanted) => `${cases.filter(({ status }) => status === wanted).length} ${wanted}`,
  );
  return `${totals.join(', ')}.\n`;
}

export const command: Command = {
  summary: "Run the cases of the team's templates on a scratch database",
  usage: '[<id> …] [--update]',
  words: 'any',
  flags: getFlags('test'),
  examples: ['test', 'test audit --update'],

  async run(invocation, terminal) {
    const { workspace, words: templates, fileType, json } = invocation;
    const options = { ...parseOptions(invocation, command.flags), templates, fileType };
    const result = await withProgress(terminal, (onProgress) => testTemplates(workspace, { ...options, onProgress }));
    const { ok, cases, files } = result;
    if (terminal.env.GITHUB_ACTIONS === 'true') {
      const failed = cases.filter(({ status }) => status === 'failed');
      terminal[json ? 'err' : 'out'](failed.map((each) => annotateFailure(each, terminal)).join(''));
    }
    if (json) printJson(result, terminal);
    else {
      for (const each of cases) terminal.out(formatCase(each, terminal));
      for (const file of files) terminal.out(`Wrote ${formatPath(file, terminal)}\n`);
      terminal.out(formatTotals(cases));
      if (options.update && !ok) terminal.out('No snapshot was written.\n');
    }
    return ok ? 0 : 1;
  },
};
