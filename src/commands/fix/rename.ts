// Turns a migration's drop and add into a rename, by planning the same change again.
import type { RenameOptions } from '../../database/adapter.js';
import { ALLOW_DROP } from '../../database/hazards.js';
import type { RenameRequest } from '../../database/renames.js';
import type { ProjectSchema } from '../../schema/project-schema.js';
import type { Dialect } from '../../sql/dialect.js';
import type { SchemaDescription } from '../../sql/schema-description.js';
import { scanStatements } from '../../sql/statements.js';
import { listTokens } from '../../sql/tokens.js';
import { MigrationError } from '../../support/errors.js';
import { getLineNumber } from '../../support/text/lines.js';
import type { Direction } from '../../templates/directions.js';

const HEADING = '-- Rewritten to keep the data under its new name. The comments below describe the earlier SQL.';
const ONLY_DEFINES =
  /^(?:CREATE|ALTER|DROP|COMMENT|GRANT|REVOKE|PRAGMA|BEGIN|START|COMMIT|ANALYZE|SELECT \d+(?= ;|$)|(?:RE)?SET (?:LOCAL |SESSION )?\w+_TIMEOUT)\b/;

const COPIES_OR_RENAMES =
  /^(?:INSERT INTO (\w+) \( ([\w ,]+) \) SELECT \2 FROM \w+|ALTER TABLE (\w+) RENAME TO \w+)(?: ;)?$/;

function listComments(sql: string, dialect: Dialect): string[] {
  let end = 0;
  const gaps = [...listTokens(sql, dialect)].map((token) => sql.slice(end, ((end = token.end), token.start)));
  return [...gaps, sql.slice(end)].map((gap) => gap.trim()).filter(Boolean);
}

function listNames({ tables, enums }: SchemaDescription): Set<string> {
  const owners = [
    ...tables.map((table) => ({ ...table, parts: table.columns.map(({ name }) => name) })),
    ...enums.map((type) => ({ ...type, parts: type.values })),
  ];
  const names = owners.flatMap(({ schema, name, parts }) =>
    [name, `${schema}.${name}`].flatMap((path) => [schema, path, ...parts.map((part) => `${path}.${part}`)]),
  );
  return new Set(names);
}

/** Each statement's words in capitals, with a name for each that is quoted. */
function listStatements(sql: string, dialect: Dialect): { line: number; words: string }[] {
  return [...scanStatements(sql, dialect)].map(({ start, end }) => {
    const tokens = [...listTokens(sql.slice(start, end), dialect, { singleSigns: true })];
    const words = tokens.map(({ kind, text }) => (kind === 'quoted' ? `_${text.replace(/\W/g, '')}` : text));
    return { line: getLineNumber(sql, start), words: words.join(' ').toUpperCase() };
  });
}

/** The line of the first statement that may do something to rows which a derived down, or a new plan of an up, would not. */
export function findRowChange(sql: string, dialect: Dialect, direction: Direction): number | undefined {
  const statements = listStatements(sql, dialect);
  const has = (pattern: RegExp): boolean => statements.some(({ words }) => pattern.test(words));
  // SQLite's rebuild copies the rows as they are into a table that then takes the old one's name.
  const isRebuild = (words: string): boolean => {
    const [, filled, , renamed] = COPIES_OR_RENAMES.exec(words) ?? [];
    const name = filled ?? renamed;
    return (
      name !== undefined &&
      has(new RegExp(`^CREATE TABLE ${name} \\(`)) &&
      has(new RegExp(`^ALTER TABLE ${name} RENAME TO`))
    );
  };
  const fillsByDefault = has(/^ALTER .*\bADD .*\bDEFAULT\b/);
  const isHidden = (words: string): boolean =>
    /^(?:CREATE (?:\w+ )?TABLE .*\bSELECT|ALTER .*\bTYPE .*\bUSING)\b/.test(words) ||
    /^ALTER (?!INDEX).*\b(?:RENAME (?!CONSTRAINT|INDEX)|CHANGE|SET SCHEMA)\b/.test(words) ||
    (fillsByDefault && /\b(?:SET|DROP) DEFAULT\b/.test(words));
  const changesRows = (words: string): boolean => !ONLY_DEFINES.test(words) || (direction === 'up' && isHidden(words));
  return statements.find(({ words }) => !isRebuild(words) && changesRows(words))?.line;
}

/** Those that the SQL does not make already, as it does after an earlier run. */
export function listOpenRenames(requests: readonly RenameRequest[], sql: string): RenameRequest[] {
  const bare = sql.replace(/["`]/g, '');
  return requests.filter((request) => {
    const [from, to] = request.map((path) => path.replace(/.*\./, '').replace(/\W/g, '\\$&'));
    return !new RegExp(`\\b${from} (?:RENAME )?TO ${to}(?!\\w)`).test(bare);
  });
}

/** The migration's SQL with renames, and the requests that it met. Nothing where none is asked for or confirmed. */
export async function planRenames(
  schema: ProjectSchema,
  { file, sql }: { file: string; sql: string },
  requests: readonly RenameRequest[],
  confirm: RenameOptions['confirm'],
): Promise<{ sql: string; met: RenameRequest[] } | undefined> {
  const current = await schema.open();
  const changed = await schema.open();
  try {
    const { engine } = current.database;
    await changed.database.replay(sql);
    const wanted = { ...changed, catalog: await changed.database.readCatalog(changed.catalog) };
    const [before, after] = [await current.database.describe(), await changed.database.describe()].map(listNames);
    const gone = requests.filter(([from]) => before!.has(from) && !after!.has(from));
    const met = requests.filter((one) => gone.some((other) => one === other || one[0].startsWith(`${other[1]}.`)));
    const line = findRowChange(sql, engine.dialect, 'up');
    if (line !== undefined && met.length > 0) {
      throw new MigrationError(
        'CANNOT_FIX',
        `--rename plans ${file} again from the schemas, and would lose what line ${line} does to rows. Move that statement into a migration of its own, or write the rename by hand.`,
      );
    }
    if (line !== undefined || (met.length === 0 && !confirm)) return undefined;
    let isRenamed = met.length > 0;
    const up = await engine.planUp(current, wanted, {
      renames: met.map((request) => request.join('=')),
      confirm: confirm && (async (question) => (await confirm(question)) && (isRenamed = true)),
    });
    if (!up || !isRenamed) return undefined;
    const comments = listComments(sql, engine.dialect);
    // Any other drop is still the user's to accept.
    const statements = up.allowedSql.replaceAll(ALLOW_DROP, '');
    return { sql: comments.length > 0 ? [HEADING, ...comments, '', statements].join('\n') : statements, met };
  } finally {
    current.handBack();
    await changed.close();
  }
}
