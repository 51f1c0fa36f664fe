import { resolveTarget, type TargetOptions } from '../../src/history/target.js';
import { scanFolder } from '../../src/history/scan.js';
import { checkVersionForm, chooseVersions } from '../../src/history/versions.js';
import { setVersion, readAnsweredVersion } from '../session.js';
import { type Action, renderTargetOptions } from './action.js';

/** Puts the next version into the answers as `timestamp`. One that the user gave stays. */
export const stampMigration: Action<TargetOptions> = async (session, answers, config, plop) => {
  const { workspace } = session;
  const { layout } = resolveTarget(workspace, renderTargetOptions(config, answers, plop));
  const { timestamp } = readAnsweredVersion(answers, session);
  if (timestamp !== undefined) return checkVersionForm(timestamp, layout);
  const version = String(chooseVersions(1, scanFolder(layout).migrations, layout, workspace.now()).versions[0]);
  setVersion(answers, { version, isUsed: false }, session);
  return version;
};
