import { expect, test } from '@jest/globals';
import { forked } from '../support/git.js';
import { project } from '../support/project.js';

const config = (runner) => ({ 'plop-migration.config.json': { runner, directory: 'm', dialect: 'postgres' } });
const revision = (id, parent, name = id) => ({ [`m/${name}.py`]: `revision = '${id}'\ndown_revision = ${parent}\n` });

/** Drizzle's folder with these migrations, of which the last has a snapshot with `prevId`. */
const journal = (tags, prevId) => ({
  ...config('drizzle'),
  'm/meta/_journal.json': { dialect: 'postgresql', entries: tags.map((tag, idx) => ({ idx, when: idx + 1, tag })) },
  [`m/${tags.at(-1)}.sql`]: 'SELECT 1;',
  [`m/meta/${tags.at(-1).split('_')[0]}_snapshot.json`]: { id: tags.at(-1), prevId },
});
const restamp = async (home, ...args) => (await home.cli(['restamp', ...args])).err;

test("restamp refuses Drizzle's migrations before the merge, and where their snapshots have no parent", async () => {
  const first = journal(['0000_a'], '');
  const home = forked(first, journal(['0000_a', '0001_b'], '0000_a'), journal(['0000_a', '0001_c'], 'lost'));
  expect(await restamp(home, '--base', 'main')).toContain('Merge it first');
  expect(() => home.git('merge', 'main')).toThrow();
  expect((await home.cli(['info'])).err).toContain('has a merge conflict');
  expect(await restamp(home, '0001_c.sql')).toContain('No commit has the snapshots of 0001_c.sql');
});

test.each([
  ['two revisions with one id', revision('b', "'a'", 'c'), 'Two revisions have the id "b"'],
  ['a parent that is missing', revision('c', "'lost'"), 'BROKEN_CHAIN'],
  ['a third head', { ...revision('c', "'a'"), ...revision('d', "'a'") }, 'alembic merge heads'],
])("restamp refuses Alembic's history with %s", async (_, files, message) => {
  const home = project({ ...config('alembic'), ...revision('a', 'None'), ...revision('b', "'a'"), ...files });
  expect(await restamp(home, 'c.py')).toContain(message);
});

test("lint --fix does not write the values of Flyway's placeholders into a migration", async () => {
  const home = project({
    'flyway.conf': 'flyway.locations=filesystem:m\nflyway.url=jdbc:postgresql:app\nflyway.placeholders.name=users\n',
    'm/V1__a.sql': 'CREATE TABLE ${name} (id int);',
  });
  expect((await home.cli(['lint', '--fix', 'V1__a.sql'])).err).toContain('has placeholders');
});
