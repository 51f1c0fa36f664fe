import { checkFolder } from '../history/checks/index.js';
import { readBase } from '../history/git-base.js';
import { describeProject, type ProjectInfo } from '../history/project-info.js';
import { scanFolder } from '../history/scan.js';
import { assumeDialect, requireExistingTarget, resolveTarget, type TargetOptions } from '../history/target.js';
import { promoteWarnings, type Problem } from '../support/findings.js';
import type { Workspace } from './workspace.js';

export interface CheckRequest extends TargetOptions {
  /** The git ref of the branch that this one merges into. */
  base?: string;
  strict?: boolean;
}

export interface Checked {
  /** Their paths are relative to the migrations folder. */
  problems: Problem[];
  project: ProjectInfo;
}

export function checkMigrations(workspace: Workspace, request: CheckRequest): Checked {
  const { layout } = resolveTarget(workspace, request);
  const base = request.base === undefined ? undefined : readBase(request.base, layout, workspace.env);
  // A folder that only the base has was deleted on this branch, which is a finding and no reason to refuse.
  const target = (base?.migrations.length ? resolveTarget : requireExistingTarget)(workspace, request);
  const contents = scanFolder(layout);
  const dialect = assumeDialect(workspace, target);
  const found = checkFolder({ ...contents, layout, base, now: workspace.now(), dialect });
  return {
    problems: request.strict ? promoteWarnings(found) : found,
    project: describeProject(workspace, target, contents.migrations.length),
  };
}
