import type { Preview } from '../commands/create/request.js';
import { cancelled } from './inquire.js';
import { printWarnings, formatPath } from './report.js';
import type { Terminal } from './terminal.js';

/**
 * Shows the files and what the trial found, and asks whether to write them. Somebody who typed a whole command line
 * is asked only if the trial failed.
 */
export async function approvePreview(
  { migrations, warnings, trial }: Preview,
  wasInterviewed: boolean,
  terminal: Pick<Terminal, 'ask' | 'err' | 'cwd'>,
): Promise<void> {
  const hasFailed = trial.status === 'failed';
  if (!hasFailed && !(wasInterviewed && trial.status === 'passed')) return;
  for (const { path, content } of migrations.flatMap(({ files }) => files)) {
    terminal.err(`\n==> ${formatPath(path, terminal)}\n${content}`);
  }
  terminal.err('\n');
  printWarnings(warnings, terminal);
  const message = hasFailed ? 'The trial failed. Write the files anyway?' : 'The trial passed. Write the files?';
  if ((await terminal.ask({ type: 'confirm', name: 'write', message, default: !hasFailed })) !== true)
    throw cancelled();
}
