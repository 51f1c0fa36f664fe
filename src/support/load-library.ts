import { createRequire } from 'node:module';

/** Loads a dependency at the moment it is needed, for callers that cannot await an `import()`. */
export function loadLibrary<Library>(name: string): Library {
  return createRequire(import.meta.url)(name) as Library;
}
