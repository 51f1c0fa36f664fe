import { scanFolder } from '../scan.js';
import { FolderChoice } from '../../project/configured-folder.js';
import type { Rules, Runner } from '../../runners/runner.js';

/**
 * The folder that the runner's settings name. Where a wildcard matches several, such as one for each release, it is
 * the one with the newest migration. Throws a FolderChoice if no single folder has that.
 */
export function findNamedFolder(runner: Runner, rules: Rules): string | undefined {
  const first = rules.settings.findDirectory();
  const { wildcardMatches: folders = [] } = rules.settings;
  if (folders.length < 2 || folders[0] !== first) return first;
  const settings = { ...rules.settings, locations: [] };
  const ends = folders.flatMap((directory) => {
    const last = scanFolder({ ...rules, settings, directory }).migrations.at(-1);
    return last ? [{ directory, version: last.version }] : [];
  });
  const [newest, rival] = ends.sort((left, right) => rules.versions.compare(right.version, left.version));
  if (newest && (!rival || rules.versions.compare(newest.version, rival.version) > 0)) return newest.directory;
  throw new FolderChoice(`the settings of ${runner.name}`, folders);
}
