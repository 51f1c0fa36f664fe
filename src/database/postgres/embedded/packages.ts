import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { MigrationError, getErrorMessage } from '../../../support/errors.js';

export type Parser = typeof import('libpg-query');

function missingPackage(cause: unknown): MigrationError {
  const [reason] = getErrorMessage(cause).split('\n');
  return new MigrationError(
    'MISSING_DEPENDENCY',
    'The embedded PostgreSQL needs two optional packages. Install them with ' +
      `"npm install --save-dev @electric-sql/pglite@0.6 libpg-query@18". (${reason})`,
    { cause },
  );
}

/** The entry file of an optional package, found without loading it. */
function findPackage(name: string): string {
  try {
    return createRequire(import.meta.url).resolve(name);
  } catch (cause) {
    throw missingPackage(cause);
  }
}

export function findPglite(): string {
  return findPackage('@electric-sql/pglite');
}

/** Nothing where the package is not installed. The extension then gets a stand-in. */
function findPgvector(): string | undefined {
  try {
    return findPackage('@electric-sql/pglite-pgvector');
  } catch {
    return undefined;
  }
}

/** The entry files of the packages that decide what an embedded database can hold. */
export function listPostgresPackages(): string[] {
  return [findPglite(), findPgvector()].filter((entry) => entry !== undefined);
}

export function readPackageVersion(entry: string): string {
  return (JSON.parse(readFileSync(join(dirname(entry), '..', 'package.json'), 'utf8')) as { version: string }).version;
}

export async function loadParser(): Promise<Parser> {
  try {
    const parser = await import('libpg-query');
    await parser.loadModule();
    return parser;
  } catch (cause) {
    throw missingPackage(cause);
  }
}
