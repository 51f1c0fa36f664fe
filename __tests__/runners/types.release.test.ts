import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { execute, project, REPOSITORY } from '../support/project.js';
import { sql } from './scripts.js';
import { TOOLS, withTools } from './tools.js';

const STORE_VALUES = {
  collection: 'users',
  path: 'users',
  field: 'a',
  from: 'a',
  to: 'b',
  keys: { a: 1 },
  sdk: '@google-cloud/firestore',
};
const SKELETON_CODE = {
  knex: "await knex.schema.dropTable('t');",
  sequelize: "await queryInterface.addColumn('t', 'a', Sequelize.TEXT);",
  typeorm: "await queryRunner.dropTable('t');",
  'node-pg-migrate': "await pgm.db.query('SELECT 1');",
  kysely: "await db.schema.dropTable('t').execute();",
  'mikro-orm': "await this.execute('SELECT 1');",
};

test("every TypeScript migration passes a strict check against the real runners' and drivers' types", async () => {
  const home = withTools(project({ 'migrate-mongo-config.js': "exports.migrationFileExtension = '.ts';" }));
  const create = (runner, options) =>
    home.generator({ runner, directory: `m/${runner}` }).create('db', { ...options, fileType: 'ts' });
  for (const [runner, code] of Object.entries(SKELETON_CODE)) {
    const awkward = sql("BEGIN; SELECT '\\?'; COMMIT;", 'VACUUM;');
    for (const options of [{}, { variables: { code } }, awkward]) await create(runner, options);
  }
  for (const runner of ['msr', 'migrate-mongo']) {
    for (const { id } of home.generator({ runner }).list('ts')) {
      const value = id.endsWith('backfill') ? 'doc.email?.toLowerCase()' : '[]';
      await create(runner, { template: id, variables: { ...STORE_VALUES, value } });
    }
  }
  home.write({
    'tsconfig.json': {
      compilerOptions: {
        ...{ strict: true, noUnusedLocals: true, noUnusedParameters: true, noUncheckedIndexedAccess: true },
        ...{ target: 'ES2022', module: 'NodeNext', noEmit: true, skipLibCheck: true, types: ['node'] },
        typeRoots: [join(REPOSITORY, 'node_modules/@types')],
      },
      include: ['m', 'stand-ins.d.ts', join(REPOSITORY, '__tests__/fixtures/msr-stand-in.d.ts')],
    },
    'stand-ins.d.ts': readFileSync(join(TOOLS, '../../stand-ins/msr-firebase.d.ts')),
  });
  const { out, code } = await execute(process.execPath, [join(REPOSITORY, 'node_modules/typescript/bin/tsc')], {
    cwd: home.root,
  });
  expect({ out, code, count: home.files('m').length }).toEqual({ out: '', code: 0, count: 39 });
});
