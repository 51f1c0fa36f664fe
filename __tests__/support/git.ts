import { execFileSync } from 'node:child_process';
import { project, USER_ENV } from './project.js';

/** A project that is a git repository, with `files` committed on main. */
export function repository(files = {}) {
  const home = project(files);
  const settings = ['user.name=test', 'user.email=test@example.com', 'commit.gpgsign=false'].flatMap((setting) => [
    '-c',
    setting,
  ]);
  const git = (...args) =>
    execFileSync('git', [...settings, ...args], { cwd: home.root, env: USER_ENV, encoding: 'utf8', stdio: 'pipe' });
  const commit = (more = {}) => {
    home.write(more);
    git('add', '--all');
    git('commit', '--allow-empty', '--message', 'change');
  };
  git('init', '--initial-branch=main');
  commit();
  return Object.assign(home, { git, commit });
}

/** On `feature`, which forked from a main that had `shared`. Main has since gained `gained`. */
export function forked(shared, gained, own) {
  const home = repository(shared);
  home.git('branch', 'feature');
  home.commit(gained);
  home.git('checkout', 'feature');
  home.commit(own);
  return home;
}
