import { getFlags } from '../../commands/options.js';
import { inspectProject } from '../../history/project-info.js';
import { oneLine } from '../../support/text/lines.js';
import type { Command } from '../command.js';
import { printJson, printTable, printWarnings, formatPath } from '../report.js';

export const command: Command = {
  summary: 'Show which migrations, runner and database were found, and why',
  usage: '[--dir <path>]',
  words: [],
  flags: getFlags('info'),
  examples: ['info', 'info --json'],

  run({ workspace, target, json }, terminal) {
    const report = inspectProject(workspace, target);
    if (json) {
      printJson(report, terminal);
      return 0;
    }
    const { project, folders, newest, dialectReason } = report;
    const show = (path: string): string => oneLine(formatPath(path, terminal));
    const rows = [
      ['Runner', `${project.runner} (${project.reason})`],
      ['Folder', show(project.directory) + (folders.includes(project.directory) ? '' : ' (does not exist yet)')],
      ...folders.filter((folder) => folder !== project.directory).map((folder) => ['Also reads', show(folder)]),
      ['Migrations', newest ? `${project.migrations}, the newest is ${oneLine(newest)}` : 'none'],
      ['Dialect', `${project.dialect ?? 'unclear'} (${dialectReason})`],
      ['Root', show(report.root)],
    ];
    printTable(rows, terminal);
    printWarnings(report.warnings, terminal);
    return 0;
  },
};
