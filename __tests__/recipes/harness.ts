import { expect } from '@jest/globals';
import sqlite from 'node-sqlite3-wasm';
import pg from 'pg';
import { describeDatabase } from '../../src/database/postgres/describe/index.js';
import { BUILT_IN_TEMPLATES } from '../../src/generated/built-ins.js';
import { readLiveDatabase } from '../../src/database/index.js';
import type { SchemaDescription } from '../../src/sql/schema-description.js';
import { scanStatements } from '../../src/sql/statements.js';
import { renderStep } from '../../src/templates/render-template.js';
import { planSteps } from '../../src/templates/steps.js';
import type { MysqlServer } from '../support/mysql.js';
import type { Postgres } from '../support/postgres.js';
import { project } from '../support/project.js';

export interface Database {
  dialect: 'postgres' | 'mysql' | 'sqlite';
  /** Sends a migration as a runner would. */
  run(sql: string): Promise<void>;
  rows(sql: string): Promise<unknown[][]>;
  schema(): Promise<unknown>;
  /** What a recipe is told of the schema. */
  describe(): Promise<SchemaDescription>;
  close(): Promise<void>;
}

/** What `create` writes for these arguments, as a list of migrations. */
export async function recipe(args: string[], files = {}) {
  const { json, code } = await project(files).cli(['create', ...args, '--json']);
  if (code !== 0) throw Object.assign(new Error(json.error.message), { code: json.error.code });
  const bodies = (extension) => json.files.filter(({ path }) => path.endsWith(extension));
  const downs = bodies('.down.sql');
  return {
    migrations: bodies('.up.sql').map(({ path, content }, index) => ({
      path,
      up: content,
      down: downs[index].content,
    })),
    codes: json.warnings.map((warning) => warning.code),
    warning: (wanted) => json.warnings.find((warning) => warning.code === wanted)?.message,
  };
}

/** `create` arguments for a recipe, from its variables. */
export function using(template: string, variables: Record<string, unknown>): string[] {
  const flags = Object.entries(variables).map(([name, value]) => `--${name}=${value}`);
  return ['change', '--template', template, ...flags];
}

export async function apply(database: Database, args: string[]) {
  const made = await recipe([...args, '--dialect', database.dialect]);
  for (const { up } of made.migrations) await database.run(up);
  return made;
}

/** Applies a recipe, lets `inspect` look, and rolls it back. Each down must restore the schema before its up. */
export async function roundTrip(database: Database, args: string[], inspect: (made) => Promise<void>) {
  const made = await recipe([...args, '--dialect', database.dialect]);
  const schemas = [];
  for (const { up } of made.migrations) {
    schemas.push(await database.schema());
    await database.run(up);
  }
  await inspect(made);
  for (const { down } of made.migrations.toReversed()) {
    await database.run(down);
    expect(await database.schema()).toEqual(schemas.pop());
  }
}

export async function postgresDatabase(server: Postgres, url?: string): Promise<Database & { url: string }> {
  url ??= await server.createDatabase();
  const client = new pg.Client(url);
  await client.connect();
  await client.query('SET jit = off');
  return {
    dialect: 'postgres',
    url,
    run: async (sql) => void (await client.query(sql)),
    rows: async (text) => (await client.query({ text, rowMode: 'array' })).rows,
    schema: async () => server.dumpSchema(url),
    describe: () => describeDatabase({ pg: client }),
    close: () => client.end(),
  };
}

export async function mysqlDatabase(server: MysqlServer): Promise<Database> {
  const connection = await server.connect();
  const rows = async (sql) => (await connection.query({ sql, rowsAsArray: true }))[0] as unknown[][];
  return {
    dialect: 'mysql',
    async run(sql) {
      for (const { start, end } of scanStatements(sql, 'mysql')) await connection.query(sql.slice(start, end));
    },
    rows,
    async schema() {
      const tables = await rows(`SELECT table_schema, table_name FROM information_schema.tables
        WHERE table_schema IN (database(), 'billing') ORDER BY 1, 2`);
      const definitions = [];
      for (const names of tables) {
        const [[, definition]] = await rows(connection.format('SHOW CREATE TABLE ??.??', names));
        definitions.push(String(definition).replace(/ AUTO_INCREMENT=\d+/, ''));
      }
      return definitions;
    },
    async describe() {
      const [[name]] = await rows('SELECT database()');
      return (await readLiveDatabase(`mysql://root@127.0.0.1:${connection.config.port}/${name}`, '.')).description;
    },
    close: () => connection.end(),
  };
}

export async function sqliteDatabase(): Promise<Database> {
  const database = new sqlite.Database();
  database.run('PRAGMA foreign_keys = ON');
  const rows = async (sql) => database.all(sql).map((row) => Object.values(row));
  return {
    dialect: 'sqlite',
    run: async (sql) => void database.exec(sql),
    rows,
    // Not the stored statements, which ALTER TABLE respells.
    schema: () =>
      Promise.all(
        [
          'pragma_table_xinfo(t.name, t.schema) d',
          'pragma_foreign_key_list(t.name, t.schema) d',
          'pragma_index_list(t.name, t.schema) d',
        ].map((details) =>
          rows(`SELECT t.schema, t.name AS owner, d.* FROM pragma_table_list t, ${details}
            WHERE t.name NOT LIKE 'sqlite%' ORDER BY 1, 2, 3, 4`),
        ),
      ),
    async describe() {
      const { root, path } = project();
      database.run('VACUUM INTO ?', path('copy.db'));
      return (await readLiveDatabase('copy.db', root)).description;
    },
    close: async () => database.close(),
  };
}

/**
 * Renders a recipe for a given schema, without the project around it. That spares each case the replay of a history,
 * which `series.release.test.ts` goes through.
 */
export function renderRecipe(id: string, variables: Record<string, unknown>, schema: SchemaDescription) {
  const template = BUILT_IN_TEMPLATES.find((candidate) => candidate.id === id);
  const values = Object.fromEntries(
    Object.entries(template.variables).map(([name, definition]) => [name, variables[name] ?? definition.default]),
  );
  const warnings = new Map<string, string>();
  const warn = ({ code, message }) => void warnings.set(message, code);
  const { dialect } = schema;
  const context = { description: 'change', slug: 'change', version: '1', date: new Date(0), dialect, schema, warn };
  const library = { findHelper: () => undefined, findPartial: () => undefined };
  const migrations = planSteps(template, context, values, library).map(({ step, suffix, values: own }) => {
    const [up, down] = renderStep(template, step, context, own, library).values();
    return { suffix, up, down };
  });
  return {
    migrations,
    codes: [...new Set(warnings.values())],
    warning: (wanted) => [...warnings].flatMap(([message, code]) => (code === wanted ? message : [])).join('\n'),
  };
}

const PLANNED = ['remove-columns', 'drop-table', 'remove-index', 'add-enum-value'];

/** A recipe for what the database holds. One whose down comes from the planner goes through the whole pipeline. */
export async function makeRecipe(database: Database & { url?: string }, id: string, variables) {
  if (database.dialect !== 'postgres' || !PLANNED.includes(id))
    return renderRecipe(id, variables, await database.describe());
  return recipe([...using(id, variables), '--from-database', database.url, '--no-try']);
}

/** A schema's lines in any order, since a column that a down adds back comes last. */
export async function listSchemaLines(database: Database) {
  const schema = await database.schema();
  // SQLite's rows start with a schema, a table and a position.
  if (database.dialect === 'sqlite')
    return schema
      .flat()
      .map((row) => String(row.toSpliced(2, 1)))
      .sort();
  const text = [schema].flat().join('\n');
  return text.replaceAll(',\n', '\n').split('\n').sort();
}

/** Cheaper than a dump, for the states in between. */
async function outlineSchema(database: Database) {
  const { tables, enums, otherObjects } = await database.describe();
  const lines = tables.flatMap(({ definition }) => definition.replaceAll(',\n', '\n').split('\n')).sort();
  return { lines, enums, otherObjects };
}

/** Like `roundTrip`, for a recipe that is given the schema. On PostgreSQL it also runs each down before its up. */
export async function roundTripKnown(database: Database, id: string, variables, inspect: (made) => unknown) {
  const made = await makeRecipe(database, id, variables);
  const original = await listSchemaLines(database);
  const outlines = [];
  for (const { up, down } of made.migrations) {
    if (database.dialect === 'postgres') {
      outlines.push(await outlineSchema(database));
      await database.run(down);
      expect(await outlineSchema(database)).toEqual(outlines.at(-1));
    }
    await database.run(up);
  }
  await inspect(made);
  for (const { down } of made.migrations.toReversed()) {
    await database.run(down);
    if (outlines.length > 0) expect(await outlineSchema(database)).toEqual(outlines.pop());
  }
  expect(await listSchemaLines(database)).toEqual(original);
}
