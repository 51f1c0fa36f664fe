import * as util from 'node:util';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { execute, project } from '../support/project.js';
import { exportsOf, previewOf } from './scripts.js';
import { startFirebaseStandIn } from './stand-ins/firebase.js';
import { FieldValue, firestoreStandIn } from './stand-ins/firestore.js';
import { mongoStandIn } from './stand-ins/mongo.js';
import { withTools } from './tools.js';

const home = project();
const MODULES = { 'node:util': util, 'firebase-admin/firestore': { FieldValue } };
const WHERE = { collection: 'users', path: 'users' };

let firebase;
beforeAll(async () => (firebase = await startFirebaseStandIn()));
afterAll(() => firebase.stop());

const STORES = {
  mongodb: mongoStandIn,
  firestore: firestoreStandIn,
  firebase: (records) => firebase.withRecords(records),
};

/** `up` and `down` of a generated file. Each gives what the migration reports. */
async function migrationFor(options, variables, { db, handler }) {
  const { text } = await previewOf(home, { ...options, variables: { ...WHERE, ...variables } });
  const { exported, logged } = exportsOf(text, MODULES);
  const script = options.runner === 'msr' ? new exported.default() : exported;
  const step = (direction) => async () => (await script[direction](db, {}, handler)) ?? logged.at(-1);
  return { up: step('up'), down: step('down') };
}

describe.each([
  ['mongodb', 'msr', 'ts'],
  ['mongodb', 'msr', 'js'],
  ['mongodb', 'migrate-mongo', 'js'],
  ['mongodb', 'mongo-scripts', 'js'],
  ['firebase', 'msr', 'ts'],
  ['firebase', 'msr', 'js'],
  ['firestore', 'msr', 'ts'],
  ['firestore', 'msr', 'js'],
])('%s for %s in %s', (name, runner, fileType) => {
  async function setUp(recipe, variables, records) {
    const store = await STORES[name](records);
    return { ...store, ...(await migrationFor({ runner, fileType, template: name + recipe }, variables, store)) };
  }

  test('runs the code that it is given, and fails on the way down without any', async () => {
    const { up, down, db } = await setUp('', { code: 'db.seen = true;' }, { a: { n: 1 } });
    await up();
    expect(db.seen).toBe(true);
    await expect(down()).rejects.toThrow('has no rollback');
  });

  test('adds a default where the field is missing, and takes back only that', async () => {
    const records = { a: { n: 1 }, b: { n: 2, status: 'banned' } };
    const { up, down, read } = await setUp('-add-field', { field: 'status', value: '"it\'s $new"' }, records);
    expect(await up()).toMatch(/^Set status in 1 /);
    expect(await read()).toEqual({ ...records, a: { n: 1, status: "it's $new" } });
    expect(await down()).toMatch(/^Removed status from 1 /);
    expect(await read()).toEqual(records);
  });

  test('renames a field and back', async () => {
    const records = { a: { name: 'Ada' }, b: { n: 2 }, c: { name: false } };
    const { up, down, read } = await setUp('-rename-field', { from: 'name', to: 'title' }, records);
    expect(await up()).toMatch(/in 2 /);
    expect(await read()).toEqual({ a: { title: 'Ada' }, b: { n: 2 }, c: { title: false } });
    await down();
    expect(await read()).toEqual(records);
  });

  test('does not rename a field over another', async () => {
    const records = { a: { name: 'Ada', title: 'Countess' } };
    const { up, read } = await setUp('-rename-field', { from: 'name', to: 'title' }, records);
    await expect(up()).rejects.toThrow('both name and title');
    expect(await read()).toEqual(records);
  });

  test('backfills in batches, goes on after a crash, and counts what it changed', async () => {
    const plain = Object.fromEntries([...'abcde'].map((id) => [id, { email: id.toUpperCase() }]));
    const records = { ...plain, f: { n: 1 }, g: { email: 'G', lower: 'kept' } };
    const variables = { field: 'lower', value: 'doc.email?.toLowerCase() // why', batchSize: 2 };
    const { up, down, read, state } = await setUp('-backfill', variables, records);
    state.crashAfter = 1;
    await expect(up()).rejects.toThrow('crash');
    state.crashAfter = undefined;
    expect([await up(), await up()]).toEqual([expect.stringMatching(/in 3 /), expect.stringMatching(/in 0 /)]);
    expect(state.batches).toEqual([2, 2, 1]);
    expect(Object.values(await read()).map(({ lower }) => lower)).toEqual([...'abcde', undefined, 'kept']);
    expect(await down()).toMatch(/from 5 /);
    expect(await read()).toEqual(records);
  });
});

test('Firestore gets at most 500 writes a batch', async () => {
  const store = firestoreStandIn(Object.fromEntries(Array.from({ length: 1001 }, (_, n) => [`id${n}`, { n }])));
  const options = { runner: 'msr', template: 'firestore-backfill' };
  await (await migrationFor(options, { field: 'twice', value: 'doc.n * 2' }, store)).up();
  expect(store.state.batches).toEqual([500, 500, 1]);
  await expect(migrationFor(options, { field: 'a', value: '1', batchSize: 501 }, store)).rejects.toThrow('at most 500');
});

test('the Realtime Database keeps a child that is a plain value', async () => {
  const store = await firebase.withRecords({ count: 7, a: { n: 1 } });
  await (
    await migrationFor({ runner: 'msr', template: 'firebase-add-field' }, { field: 'on', value: 'true' }, store)
  ).up();
  expect(await store.read()).toEqual({ count: 7, a: { n: 1, on: true } });
});

test('a MongoDB index is dropped by the name that it was given', async () => {
  const store = mongoStandIn({});
  const variables = { keys: { email: 1, at: -1 }, unique: true };
  const { up, down } = await migrationFor({ runner: 'migrate-mongo', template: 'mongodb-index' }, variables, store);
  await up();
  expect([...store.state.indexes]).toEqual([['add_users', variables]]);
  await down();
  expect(store.state.indexes.size).toBe(0);
});

test.each([
  ['mongodb-add-field', { field: 'status', value: 'active' }, /needs quotes/],
  ['mongodb-add-field', { field: '$set', value: '1' }, /start with \$/],
  ['firebase-add-field', { field: 'a', value: 'null' }, /other than null/],
  ['firebase-rename-field', { from: 'a/b', to: 'c' }, /one key/],
])('%s refuses %j', async (template, variables, message) => {
  await expect(previewOf(home, { template, variables: { ...WHERE, ...variables } })).rejects.toThrow(message);
});

test.each(['commonjs', 'module'])(
  'the real migrate-mongo applies and reverts a %s migration on a stand-in db',
  async (type) => {
    const real = withTools(project({ 'package.json': { type, dependencies: { 'migrate-mongo': '14' } } }));
    const [path] = await real.generator().create('mark', {
      template: 'mongodb',
      variables: { code: "db.trail.push('up');", rollbackCode: "db.trail.push('down');" },
    });
    real.write({
      'run.mjs': `import { config, down, up } from 'migrate-mongo';
      config.set({ migrationsDir: 'migrations', changelogCollectionName: 'log' });
      const log = [];
      const collection = { find: () => ({ toArray: async () => log }), insertOne: async (entry) => log.push(entry), deleteOne: async () => log.pop() };
      const db = { trail: [], collection: () => collection };
      console.log(JSON.stringify([await up(db), await down(db), db.trail]));`,
    });
    const name = path.split('/').at(-1);
    expect((await execute(process.execPath, ['run.mjs'], { cwd: real.root })).json).toEqual([
      [name],
      [name],
      ['up', 'down'],
    ]);
  },
);
