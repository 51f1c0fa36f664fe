import { getFlags } from '../../commands/options.js';
import { verify } from '../../commands/verify.js';
import { requireExistingTarget } from '../../history/target.js';
import type { Command } from '../command.js';
import { reportProblems } from '../problems.js';
import { withProgress } from '../progress.js';
import { printSources, printWarnings } from '../report.js';
import { readSchemaOptions } from '../schema-flags.js';

export const command: Command = {
  summary: 'Prove on a scratch database that each down restores the schema',
  usage: '[--last N] [--run-scripts]',
  words: [],
  flags: getFlags('verify'),
  needs: 'dialect',
  examples: ['verify --last 3', 'verify --run-scripts'],

  async run(invocation, terminal) {
    const { workspace, json } = invocation;
    const options = await readSchemaOptions(invocation, terminal, {
      findTarget: requireExistingTarget,
      prefersHistory: true,
    });
    const { problems, warnings, checked, project, schema } = await withProgress(terminal, (onProgress) =>
      verify(workspace, { ...options, onProgress }),
    );
    if (!json) {
      printSources({ project, schema }, terminal);
      printWarnings(warnings, terminal);
    }
    const details = { warnings, checked, project, schema };
    return reportProblems(problems, { count: checked, directory: project.directory, json, details }, terminal);
  },
};
