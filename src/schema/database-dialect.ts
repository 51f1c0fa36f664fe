import { MigrationError } from '../support/errors.js';
import { parseDatabaseUrl } from '../database/database-url.js';
import type { SchemaOptions } from './project-schema.js';
import type { Dialect } from '../sql/dialect.js';
import { expandEnvironment } from '../templates/variables/resolve.js';
import { chooseSource, readUrlEnvironment } from './source-choice.js';
import { type Site, findTargetDialect, type Target } from '../history/target.js';

/** The dialect of the database that the schema is read from, if there is one. The project must not contradict it. */
export function findDatabaseDialect(site: Site, target: Target, options: SchemaOptions): Dialect | undefined {
  const source = chooseSource(site, options);
  if (source.kind !== 'database') return undefined;
  const url = expandEnvironment(source.url, readUrlEnvironment(site));
  if (typeof url !== 'string') return undefined;

  const { dialect } = parseDatabaseUrl(url, source.folder);
  const { databases, reason, isDefault } = findTargetDialect(site, target);
  if (databases.includes(dialect) || isDefault) return dialect;
  throw new MigrationError(
    'AMBIGUOUS_DIALECT',
    `The schema is to come from a ${dialect} database, but the project's is ${databases.join(' or ')} (${reason}). Name another database, or pass --dialect.`,
  );
}
