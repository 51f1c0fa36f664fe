import { afterAll, beforeAll } from '@jest/globals';
import { withPrivateServer } from '../support/mysql.js';
import { pair, project } from '../support/project.js';
import { describeWith } from '../support/requires.js';
import { openScratch } from '../support/scratch.js';

/** A MySQL project whose history has these ups. Its commands get `env`, and give JSON. */
export function mysqlProject(ups: string[], env = {}, files = {}) {
  const home = project({
    'plop-migration.config.json': { dialect: 'mysql', runner: 'golang-migrate' },
    ...Object.assign({}, ...ups.map((up, index) => pair(`00000${index + 1}_step`, up))),
    ...files,
  });
  const json = async (...args) => (await home.cli([...args, '--json'], { env })).json;
  return { ...home, json, create: (...args) => json('create', 'change', ...args) };
}

/** One private server serves all tests of the block, since the runs of one process share it while it is open. */
export function describeOnPrivateServers(title: string, body, flavours = ['MariaDB', 'MySQL']) {
  for (const flavour of flavours) {
    const env = withPrivateServer(flavour);
    describeWith(flavour, env.PLOP_MIGRATION_MYSQLD !== undefined, `${title} ${flavour}`, () => {
      let database;
      beforeAll(async () => void (database = await openScratch('mysql', { env })));
      body({ flavour, env, open: () => database.engine.open() });
      afterAll(() => database.engine.close());
    });
  }
}
