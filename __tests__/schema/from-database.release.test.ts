import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, test } from '@jest/globals';
import { query, startPostgres } from '../support/postgres.js';
import { pair, project } from '../support/project.js';

test('the copy of a PostgreSQL database says what it lacks, and none of it is cached', async () => {
  const server = await startPostgres();
  try {
    const url = await server.createDatabase();
    const sql = `CREATE TABLE confidential (id int); CREATE TABLE schema_migrations ();
      CREATE EXTENSION dblink; CREATE VIEW links AS SELECT dblink_get_connections()`;
    execFileSync(join(server.bin, 'psql'), [url, '--command', sql]);
    const app = project({
      'plop-migration.config.json': { runner: 'dbmate' },
      'schema.sql': 'CREATE TABLE confidential (id int); CREATE EXTENSION dblink;',
    });

    const { json } = await app.cli(['schema', '--json', '--from-database', url], {
      env: { PLOP_MIGRATION_CACHE: app.path('cache') },
    });

    expect(json.schema).toMatchObject({ source: 'database', tables: [{ name: 'confidential' }] });
    expect(json.warnings).toEqual([{ code: 'SCHEMA_INCOMPLETE', message: expect.stringContaining('view links') }]);
    const cached = readdirSync(app.path('cache')).map((name) => gunzipSync(readFileSync(app.path('cache', name))));
    expect(cached.map((content) => content.includes('confidential'))).toEqual([false]);

    // With nothing to write, the warning is all that tells of the view.
    const same = await app.cli([
      'create',
      'sync',
      '--type',
      'sql',
      '--from-schema',
      'schema.sql',
      '--to-database',
      url,
      '--json',
    ]);
    expect(same.json).toMatchObject({ files: [], warnings: json.warnings });
  } finally {
    server.stop();
  }
});

test('a history with CRLF and an ICU collation does not differ from the database that it built', async () => {
  const server = await startPostgres();
  try {
    const url = await server.createDatabase();
    const sql = `CREATE COLLATION german (provider = icu, locale = 'de-DE'); CREATE COLLATION plain (locale = 'C');
      CREATE TABLE t (a text COLLATE german, b text COLLATE plain); COMMENT ON TABLE t IS 'One\ntwo';
      CREATE FUNCTION f() RETURNS int LANGUAGE sql AS $$\nSELECT 1\n$$;`.replaceAll('\n', '\r\n');
    await query(url, sql);
    const app = project({ 'plop-migration.config.json': { runner: 'golang-migrate' }, ...pair('1_start', sql) });
    const sync = async () => (await app.cli(['create', 'sync', '--to-database', url, '--json'])).json;

    expect(await sync()).toMatchObject({ files: [], warnings: [] });
    await query(url, "COMMENT ON TABLE t IS 'One\r\nthree'");
    expect((await sync()).files).toHaveLength(2);
    expect((await sync()).files).toEqual([]);
  } finally {
    server.stop();
  }
});
