import { symlinkSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { REPOSITORY } from '../support/project.js';

export const TOOLS = join(REPOSITORY, '__tests__', 'runners', 'tools', 'node_modules');
export const requireTool = createRequire(join(TOOLS, '..', 'package.json'));

/** Gives a project the real runners and drivers as its node_modules. */
export function withTools(home) {
  symlinkSync(TOOLS, home.path('node_modules'), 'junction');
  return home;
}
