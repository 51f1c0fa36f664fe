import { checkFolder } from '../../checks/index.js';
import { existingTarget } from '../../engine/target.js';
import { readBase } from '../../folder/git-base.js';
import { scanFolder } from '../../folder/scan.js';
import { isOn, valueOf } from '../arguments.js';
import { type Command, invocationOf } from '../command.js';
import { reportProblems } from '../problems.js';

export const run: Command = (args, terminal) => {
  const invocation = invocationOf(args, terminal, [], { base: 'value', strict: 'switch' });
  const { workspace, target, json } = invocation;
  const ref = valueOf(invocation, 'base');
  const { layout, choice } = existingTarget(workspace, target);
  const base = ref === undefined ? undefined : readBase(ref, layout, terminal.env);
  const contents = scanFolder(layout);
  const found = checkFolder({
    ...contents,
    layout,
    base,
    now: workspace.now(),
    dialect: workspace.runners.dialectFor(choice.runner),
  });
  const problems = isOn(invocation, 'strict')
    ? found.map((problem) => ({ ...problem, severity: 'error' as const }))
    : found;
  return reportProblems(problems, { count: contents.migrations.length, directory: layout.directory, json }, terminal);
};
