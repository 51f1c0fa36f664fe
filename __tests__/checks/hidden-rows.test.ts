import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { pair, project, REPOSITORY } from '../support/project.js';

const RELEASE = join(REPOSITORY, '__tests__', 'compatibility', 'version-1-8a9ecb5');
const REBUILD = `ALTER TABLE items RENAME TO replaced_items;
CREATE TABLE items (id int) PARTITION BY RANGE (id);
INSERT INTO items (id)
SELECT id FROM replaced_items;
DROP TABLE replaced_items;`;

async function findHiddenRows(app) {
  const { json } = await app.cli(['check', '--json']);
  return json.problems.filter(({ code }) => code === 'ROW_SECURITY').map(({ files }) => files[0].replace(/.*\d_/, ''));
}

test.each([
  ['ALTER TABLE ONLY public."items" ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;', ['rebuild.up.sql']],
  ["DO $$ BEGIN EXECUTE format('ALTER TABLE %I FORCE ROW LEVEL SECURITY', 'items'); END $$;", ['rebuild.up.sql']],
  ['ALTER TABLE others FORCE ROW LEVEL SECURITY;', []],
  ['ALTER TABLE items NO FORCE ROW LEVEL SECURITY;', []],
])('after %s, check finds a rebuild that copies hidden rows in %j', async (first, found) => {
  const app = project({ ...pair('V202601010001_a', first), ...pair('V202601010002_rebuild', REBUILD) });

  expect(await findHiddenRows(app)).toEqual(found);
});

test('check finds the column copies that an earlier release wrote, and not those of today', async () => {
  const stored = readFileSync(join(RELEASE, 'templates', 'stored-change-column-type.json'), 'utf8');
  const variables = ['--table=items', '--column=n', '--old-type=int', '--new-type=bigint', '--no-schema'];
  const app = project({
    ...pair('V202601010001_a', 'ALTER TABLE items FORCE ROW LEVEL SECURITY;'),
    'templates/stored.json': stored,
  });
  for (const [name, template] of Object.entries({ old: 'stored-change-column-type', new: 'change-column-type' })) {
    await app.cli(['create', name, `--template=${template}`, ...variables]);
    await app.cli(['create', `${name} contract`, `--template=${template}`, ...variables, '--contract']);
  }

  expect(app.files()).toHaveLength(14);
  expect(await findHiddenRows(app)).toEqual(['old_backfill.up.sql', 'old_contract.up.sql', 'old_contract.down.sql']);
});
