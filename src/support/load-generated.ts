import { join } from 'node:path';
import { MODULES_FOLDER } from '../generated/texts.js';
import { loadLibrary } from './load-library.js';
import { memoize } from './memoize.js';

const loaded = new Map<string, unknown>();

/** Loads one of the modules that the build has made. A run needs few of them, so they stay out of the bundle. */
export function loadGenerated<Module>(name: string): Module {
  return memoize(loaded, name, () => loadLibrary(join(MODULES_FOLDER, `${name}.cjs`))) as Module;
}
