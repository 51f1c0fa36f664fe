import { resolveTarget, type TargetOptions } from '../../src/history/target.js';
import { scanFolder } from '../../src/history/scan.js';
import { checkVersionForm, reportDuplicates, refuseTaken } from '../../src/history/versions.js';
import { readAnsweredVersion } from '../session.js';
import { type Action, renderTargetOptions } from './action.js';

/** Fails if the answers' version is taken, and reports duplicates that are already in the folder. */
export const checkDuplicateTimestamps: Action<TargetOptions> = async (session, answers, config, plop) => {
  const { layout } = resolveTarget(session.workspace, renderTargetOptions(config, answers, plop));
  const { migrations } = scanFolder(layout);
  const { timestamp, preferredVersion } = readAnsweredVersion(answers, session);
  const version = timestamp ?? preferredVersion;
  if (version !== undefined) refuseTaken(checkVersionForm(version, layout), migrations, layout);
  const warnings = reportDuplicates(migrations, layout);
  return warnings.map(({ message }) => `warning: ${message}`).join('\n') || 'no duplicate versions';
};
