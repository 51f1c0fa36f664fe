// A runner that sends a file statement by statement applies several CONCURRENTLY statements from one migration.
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { hasPostgres, startPostgres } from '../support/postgres.js';
import { execute, project } from '../support/project.js';
import { describeWith } from '../support/requires.js';
import { TOOLS, withTools } from './tools.js';

const OFFLINE = { DO_NOT_TRACK: '1', SUPABASE_TELEMETRY_DISABLED: '1', SUPABASE_NO_UPDATE_NOTIFIER: '1' };
const CONTENT = `CREATE TABLE t (a int, b int);
CREATE INDEX CONCURRENTLY i ON t (a);
CREATE INDEX CONCURRENTLY j ON t (b);
DO $$ BEGIN COMMIT; END $$;`;

describeWith('PostgreSQL', hasPostgres, 'on PostgreSQL', () => {
  let server;
  beforeAll(async () => (server = await startPostgres()));
  afterAll(() => server.stop());

  test('Supabase applies several statements that must run alone from one file', async () => {
    const home = withTools(project({ 'supabase/config.toml': 'project_id = "notes"\n' }));
    await home.generator().create('a', { variables: { content: CONTENT } });
    const args = ['migration', 'up', '--yes', '--db-url', await server.createDatabase()];
    const { code, out, err } = await execute(process.execPath, [join(TOOLS, 'supabase/dist/supabase.js'), ...args], {
      cwd: home.root,
      env: { ...OFFLINE, HOME: home.root },
    });
    expect([code, out + err]).toEqual([0, expect.stringContaining('20261221093015_a.sql')]);
  });
});
