import type { Catalog } from '../catalog/catalog.js';
import type { Blueprint } from '../../../schema/source.js';
import { isRunnerTable } from '../../../runners/runner-tables.js';

/** A dump or a database holds the runner's tables and the platform's schemas itself, among the project's objects. */
export function findProvidedKeys(
  { objects }: Catalog,
  { runnerTables, platformSchemas = [], missingKeys = [] }: Blueprint,
): string[] {
  const provided = objects.filter(({ role, naming }) => {
    // The catalog's names are SQL, so they may be in quotes.
    const [schema = '', name = ''] = [naming?.schema, naming?.name].map((part) => part?.replaceAll('"', ''));
    if (role === 'table' && isRunnerTable({ schema, name }, runnerTables)) return true;
    return platformSchemas.includes(role === 'schema' ? name : schema);
  });
  // What a copy could not take over must not pass for an object that the database lacks.
  return [...provided.map(({ key }) => key), ...missingKeys];
}
