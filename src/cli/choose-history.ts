import type { Candidate } from '../history/discovery/candidate.js';
import { formatFolder, formatTool } from '../history/discovery/choose.js';
import { isRunner } from '../history/discovery/other-tools.js';
import { findTargetDialect, resolveTarget, type TargetOptions, toHistoryQuery } from '../history/target.js';
import type { Workspace } from '../commands/workspace.js';
import { DIALECTS } from '../sql/dialect.js';
import type { Ask } from '../templates/variables/questions.js';

/** Asks which history is meant, if the evidence leaves a choice. The workspace keeps the answer. */
export async function chooseHistory(workspace: Workspace, options: TargetOptions, ask: Ask): Promise<void> {
  const all = workspace.histories.listCandidates(toHistoryQuery(workspace, options));
  // Without migrations or a readable config, a runner has no folder to offer.
  const offered = all.filter(({ basis, failure }) => basis !== 'sign' || !failure);
  const isSettled = all.length === 1 && !all[0]?.failure;
  if (isSettled || !offered.some(({ tool }) => isRunner(tool))) return;
  const choices = offered.map((candidate) => {
    const short = formatFolder(candidate.directory, workspace.cwd);
    return { name: `${short}  (${formatTool(candidate.tool)})`, short, value: { ...candidate, failure: undefined } };
  });
  const answer = await ask({ type: 'list', name: 'history', message: 'Which migrations?', choices, pageSize: 12 });
  workspace.histories.answers.history = answer as Candidate;
}

/** Asks which database the history is for, if the evidence conflicts. The workspace keeps the answer. */
export async function chooseDialect(workspace: Workspace, options: TargetOptions, ask: Ask): Promise<void> {
  const { databases, reason } = findTargetDialect(workspace, resolveTarget(workspace, options));
  if (databases.length === 1) return;
  const choices = DIALECTS.map((dialect) => ({ name: dialect, value: dialect }));
  const answer = await ask({ type: 'list', name: 'dialect', message: `Which database? (${reason})`, choices });
  workspace.histories.answers.dialect = DIALECTS.find((dialect) => dialect === answer);
}
