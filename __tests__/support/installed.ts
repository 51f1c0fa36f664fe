import { mkdirSync, symlinkSync } from 'node:fs';
import { COMMAND, execute, PLOP, project, REPOSITORY } from './project.js';

/** Links this checkout's build into a project as an install would, and adds `shell` to run a script there. */
export function withCommands(home = project()) {
  mkdirSync(home.path('node_modules/.bin'), { recursive: true });
  symlinkSync(REPOSITORY, home.path('node_modules/plop-migration'), 'junction');
  symlinkSync(COMMAND, home.path('node_modules/.bin/plop-migration'));
  symlinkSync(PLOP, home.path('node_modules/.bin/plop'));
  const shell = (script, env = {}) =>
    execute('bash', ['-e', '-o', 'pipefail', '-c', script], {
      cwd: home.root,
      env: { npm_config_yes: 'false', ...env },
    });
  return Object.assign(home, { shell });
}
