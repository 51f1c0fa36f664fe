import { createRequire } from 'node:module';
import { join } from 'node:path';
import { MODULES_FOLDER } from '../generated/texts.js';
import { MigrationError } from './errors.js';
import { memoize } from './memoize.js';

/** Loads a dependency at the moment it is needed, for callers that cannot await an `import()`. */
export function loadLibrary<Library>(name: string): Library {
  return createRequire(import.meta.url)(name) as Library;
}

const loaded = new Map<string, unknown>();

/** Loads one of the modules that the build has made. A run needs few of them, so they stay out of the bundle. */
export function loadGenerated<Module>(name: string): Module {
  return memoize(loaded, name, () => loadLibrary(join(MODULES_FOLDER, `${name}.cjs`))) as Module;
}

/** The path of a file of one of our optional packages. */
export function resolveOptional(name: string): string {
  try {
    return createRequire(import.meta.url).resolve(name);
  } catch (cause) {
    const message = `This source of the schema needs an optional package. Install it with "npm install --save-dev ${name.split('/')[0]}".`;
    throw new MigrationError('MISSING_DEPENDENCY', message, { cause });
  }
}

export function loadOptional<Library>(name: string): Library {
  return loadLibrary<Library>(resolveOptional(name));
}
