// An ORM's models as the wanted schema.
import { resolve } from 'node:path';
import { listNames, readMigrationSql, scanFolder } from '../history/scan.js';
import type { Site, Target } from '../history/target.js';
import { listFolderTree } from '../runners/folders.js';
import { RUNNERS } from '../runners/index.js';
import type { ModelRules, Models } from '../runners/runner.js';
import type { Dialect } from '../sql/dialect.js';
import { scanStatements } from '../sql/statements.js';
import { getPathKind } from '../support/files/read.js';
import { MigrationError } from '../support/errors.js';

export interface NamedModels extends Models {
  path: string;
  /** The statements of the history that create what the models use and cannot create themselves. */
  prelude: string;
}

/** A folder of SQL files stays one, whatever else it holds. Prisma's may hold the migrations too. */
function findRules(path: string): ModelRules | undefined {
  const kind = getPathKind(path);
  const names = kind === 'folder' ? listFolderTree(path).flatMap(listNames) : kind ? [path] : [];
  if (names.some((name) => /sql$|\.ddl$/i.test(name) && !/^(?:migration|down)\.sql$/.test(name))) return undefined;
  return RUNNERS.map(({ models }) => models).find((rules) => names.some((name) => rules?.files.test(name)));
}

/** Extensions, and the functions and domains that the models name, as a default or a type does. */
function findPrelude({ layout }: Target, sql: string, dialect: Dialect): string {
  const statements = new Map<string, string>();
  const words = new Set(sql.toLowerCase().match(/\w+/g));
  for (const migration of dialect === 'postgres' ? scanFolder(layout).migrations : []) {
    const text = readMigrationSql(migration, layout)?.up.sql ?? '';
    for (const { start, end } of scanStatements(text)) {
      const statement = text.slice(start, end);
      const [, verb, kind, name = ''] =
        /^(CREATE|DROP)\s+(?:OR REPLACE\s+)?(EXTENSION|FUNCTION|DOMAIN)\s+(?:IF (?:NOT )?EXISTS\s+)?(?:\S+?\.)?"?([\w-]+)/i.exec(
          statement,
        ) ?? [];
      const key = `${kind} ${name}`.toLowerCase();
      const isUsed =
        key.startsWith('extension') || (words.has(name.toLowerCase()) && !/\bRETURNS\s+trigger\b/i.test(statement));
      if (/drop/i.test(verb ?? '')) statements.delete(key);
      else if (isUsed) statements.set(key, statement.replace(/;?$/, ';'));
    }
  }
  return [...statements.values()].join('\n');
}

/** Nothing where the path names no models. This runs the project's code. */
export async function readModels(
  { cwd, env }: Site,
  target: Target,
  given: string,
  dialect: Dialect,
): Promise<NamedModels | undefined> {
  const path = resolve(cwd, given);
  const rules = findRules(path);
  if (!rules) return undefined;
  const { project, layout } = target;
  const models = await rules.read({
    path,
    project,
    directory: layout.directory,
    dialect,
    env: { ...process.env, ...env },
  });
  if (![...scanStatements(models.sql, dialect)].some(({ opening }) => opening.startsWith('CREATE TABLE'))) {
    throw new MigrationError(
      'CANNOT_READ_MODELS',
      `${path} has no models. Name the file or folder that holds them all.`,
    );
  }
  return { ...models, path, prelude: findPrelude(target, models.sql, dialect) };
}
