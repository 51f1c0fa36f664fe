import type { Catalog } from '../catalog/catalog.js';
import type { SchemaObject } from '../catalog/schema-object.js';
import type { Statement } from '../parser/statements.js';
import type { Database } from './database.js';
import { findRequiredExtension, STAND_INS } from './stand-in-extensions/index.js';
import { HYPERTABLES, removeTimescaleOptions } from './stand-in-extensions/timescaledb.js';
import { createStandInRoles } from './stand-in-roles.js';

const STAND_IN_VERSION = 'stand-in';
const REAL_EXTENSIONS = `SELECT name FROM pg_available_extensions WHERE default_version <> '${STAND_IN_VERSION}'`;

// The text is searched and not the parse tree, since migrations often create an extension inside a DO block.
const NAMED_EXTENSION = /\b(?:CREATE|ALTER)\s+EXTENSION\s+(?:IF\s+NOT\s+EXISTS\s+)?"?([\w-]+)"?([^;]*)/gi;

const NAMES_DATABASE =
  /^(?:ALTER\s+DATABASE|(?:GRANT|REVOKE|COMMENT|ALTER\s+(?:ROLE|USER))\s[^']*?\b(?:ON|IN)\s+DATABASE)\s/i;

/** Provides the roles and extensions that a statement takes for granted, and gives the SQL to run for it. */
export async function prepareStatement(database: Database, statement: Statement): Promise<string> {
  await createStandInRoles(database, statement);
  for (const [, name, clauses] of statement.sql.matchAll(NAMED_EXTENSION)) {
    await offerStandIn(database, name!.toLowerCase(), clauses);
  }
  return removeTimescaleOptions(adaptToEmbedded(statement));
}

/** The embedded database has a name of its own, and one version of each extension. */
function adaptToEmbedded({ sql, tree }: Statement): string {
  if (tree && 'CreateExtensionStmt' in tree) return sql.replace(/\sVERSION\s+(?:'[^']*'|"[^"]*"|\w+)/i, '');
  return NAMES_DATABASE.test(sql) && tree ? sql.replace(/(?<=\bDATABASE\s+)(?:"[^"]+"|[\w$]+)/i, 'postgres') : sql;
}

async function listRealExtensions({ pg }: Database): Promise<string[]> {
  return (await pg.query<{ name: string }>(REAL_EXTENSIONS)).rows.map(({ name }) => name);
}

/** Installs the files with which `CREATE EXTENSION` works as usual, unless the real extension is there. */
async function offerStandIn(database: Database, name: string, clauses = ''): Promise<void> {
  if ((await listRealExtensions(database)).includes(name)) return;
  const required = findRequiredExtension(name);
  if (required) await offerStandIn(database, required);
  // Where a dump names no schema, the real extension has a fixed one, and the search path is empty.
  const { rows } = await database.pg.query('SELECT WHERE current_schema() IS NULL');
  const needsOwnSchema = rows.length > 0 && !/\bSCHEMA\b/i.test(clauses);
  const control = [
    `default_version = '${STAND_IN_VERSION}'`,
    needsOwnSchema ? 'schema = pg_catalog' : 'relocatable = true',
    `requires = '${required ?? ''}'`,
  ];
  const version = /\bVERSION\s+['"]?([\w.]+)/i.exec(clauses)?.[1] ?? STAND_IN_VERSION;
  const script = STAND_INS.get(name)?.script ?? '';
  const path = `share/postgresql/extension/${name}`;
  await database.pg.addFiles([
    { path: `${path}.control`, content: control.join('\n') },
    ...[STAND_IN_VERSION, version].map((each) => ({ path: `${path}--${each}.sql`, content: script })),
  ]);
}

export interface Change {
  before: Catalog;
  after: Catalog;
  sql: string;
}

/**
 * One sentence for each stand-in that a change creates, drops, calls or depends on. What the real extension would make
 * of such a change is not known, so it cannot be called proven.
 */
export async function findTouchedStandIns(database: Database, { before, after, sql }: Change): Promise<string[]> {
  const sides = [
    { catalog: before, other: after },
    { catalog: after, other: before },
  ];
  if (!sides.some(({ catalog }) => listExtensions(catalog).length > 0)) return [];
  const real = await listRealExtensions(database);
  const touched = new Set<string>();
  for (const { catalog, other } of sides) {
    const changed = catalog.objects.filter(({ key, definition }) => other.byKey.get(key)?.definition !== definition);
    for (const { id, name } of listExtensions(catalog).filter((extension) => !real.includes(extension.name))) {
      const texts = [sql, ...changed.map(({ definition }) => definition)];
      const isCalled = texts.some((text) => STAND_INS.get(name)?.usage?.test(text));
      const hypertables = name === 'timescaledb' ? await listHypertables(database) : [];
      if (isCalled || dependsOnExtension(changed, catalog, id, hypertables)) touched.add(name);
    }
  }
  return [...touched].map(
    (name) => `the change relies on the extension ${name}, for which the embedded PostgreSQL has only a stand-in`,
  );
}

function listExtensions({ objects }: Catalog): { id: string; name: string }[] {
  return objects
    .filter(({ key }) => key.startsWith('extension '))
    .map(({ id, key }) => ({ id, name: key.slice('extension '.length).replaceAll('"', '') }));
}

async function listHypertables({ pg }: Database): Promise<string[]> {
  const { rows: found } = await pg.query(`SELECT FROM pg_class WHERE oid = to_regclass('${HYPERTABLES}')`);
  if (found.length === 0) return [];
  const { rows } = await pg.query<{ oid: string }>(`SELECT relation::oid::text AS oid FROM ${HYPERTABLES}`);
  return rows.map(({ oid }) => oid);
}

/** `managed` are the OIDs of ordinary objects that the extension has taken over. */
function dependsOnExtension(
  objects: SchemaObject[],
  { dependencies }: Catalog,
  extension: string,
  managed: string[],
): boolean {
  const members = dependencies.filter(({ type, toOid }) => type === 'e' && toOid === extension).map(({ oid }) => oid);
  const owned = new Set([extension, ...members, ...managed]);
  const dependants = new Set(dependencies.filter(({ toOid }) => owned.has(toOid)).map(({ from }) => from));
  return objects.some(({ id }) => dependants.has(id) || owned.has(id.split(/[./]/)[0]!));
}
