import type { Warning } from '../support/findings.js';
import { replaceFile } from '../support/files/replace.js';
import type { NewFile } from '../support/files/write.js';
import { isOn } from './arguments.js';
import type { Invocation } from './command.js';
import { printWritten } from './report.js';
import type { Terminal } from './terminal.js';

/** Writes and reports the one file of a command, or shows it under `--dry-run`. */
export function saveFile(file: NewFile, warnings: Warning[], invocation: Invocation, terminal: Terminal): void {
  const dryRun = isOn(invocation, 'dry-run');
  if (!dryRun) replaceFile(file.path, file.content);
  printWritten({ dryRun, files: [file], warnings }, invocation.json, terminal, 'Wrote');
}
