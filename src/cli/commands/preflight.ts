import { getFlags } from '../../commands/options.js';
import { type CountedCheck, preflight, type PreflightResult } from '../../commands/preflight.js';
import { requireExistingTarget } from '../../history/target.js';
import type { Problem } from '../../support/findings.js';
import { oneLine } from '../../support/text/lines.js';
import type { Command } from '../command.js';
import { printAnnotations, reportProblems } from '../problems.js';
import { withProgress } from '../progress.js';
import { formatPath, printJson, printSources, printWarnings } from '../report.js';
import { readSchemaOptions } from '../schema-flags.js';
import type { Terminal } from '../terminal.js';

export const command: Command = {
  summary: 'Count the rows of a live database that would stop migrations',
  usage: '[FILE... | --last N | --base <git ref>] [--database URL]',
  words: 'any',
  flags: getFlags('preflight'),
  needs: 'dialect',
  examples: ['preflight', 'preflight --base origin/main --database "$DATABASE_URL"'],

  async run(invocation, terminal) {
    const { workspace, json, words: files } = invocation;
    const options = await readSchemaOptions(invocation, terminal, {
      findTarget: requireExistingTarget,
      prefersHistory: true,
    });
    const result = await withProgress(terminal, (onProgress) =>
      preflight(workspace, { ...options, files, onProgress }),
    );
    const problems = options.database === undefined ? [] : result.checks.map(toProblem);
    if (json) {
      printAnnotations(problems, json, terminal);
      printJson(result, terminal);
      return result.ok ? 0 : 1;
    }
    printSources(result, terminal);
    printWarnings(result.warnings, terminal);
    if (options.database === undefined) return printQueries(result, terminal);
    for (const { table, bytes, rows } of result.tables) {
      const size = [rows !== null && `about ${rows} rows`, bytes !== null && `${Math.ceil(bytes / 1024)} KiB`].filter(
        Boolean,
      );
      terminal.out(`Locks ${oneLine(table)}: ${size.join(', ') || 'its size is unknown'}.\n`);
    }
    return reportProblems(problems, { count: result.checked, directory: result.project.directory, json }, terminal);
  },
};

function toProblem({ file, line, table, condition, rows, reason }: CountedCheck): Problem {
  const say = (severity: Problem['severity'], message: string): Problem => ({
    code: 'ROW_CHECK',
    files: [file],
    line,
    severity,
    message,
  });
  if (rows === null) return say('warning', `It is not known whether rows of ${table} ${condition}: ${reason}.`);
  if (rows === 0) return say('note', `No rows of ${table} ${condition}.`);
  return say('error', `This will fail. Rows of ${table} that ${condition}: ${rows}.`);
}

function printQueries({ checks }: PreflightResult, terminal: Terminal): number {
  for (const { file, line, table, condition, sql, reason } of checks) {
    const heading = oneLine(`${formatPath(file, terminal)}, line ${line}, fails if rows of ${table} ${condition}.`);
    terminal.out(`-- ${heading}\n${sql ? `${sql};` : `-- They cannot be counted: ${oneLine(reason!)}.`}\n\n`);
  }
  if (checks.length === 0) terminal.out('-- These migrations add no rule that existing rows must meet.\n');
  return 0;
}
