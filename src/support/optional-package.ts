import { createRequire } from 'node:module';
import { MigrationError } from './errors.js';
import { loadLibrary } from './load-library.js';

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
