import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { hasMongodb, startMongodb } from '../support/mongodb.js';
import { execute, project } from '../support/project.js';
import { describeWith } from '../support/requires.js';
import {
  loadMigration,
  LONG,
  testEveryValue,
  testExactDefault,
  testNestedPaths,
  testRecipes,
} from './store-behaviour.js';
import { requireTool, TOOLS, withTools } from './tools.js';

const mongodb = requireTool('mongodb');
const { Binary, BSON, BSONRegExp, BSONSymbol, Code, Decimal128, Double, Long, MaxKey, MinKey, ObjectId, Timestamp } =
  mongodb;

const VALUES = {
  ...{ text: 'é😀', flag: false, nothing: null, integer: 5, fraction: 0.1, notANumber: NaN, time: new Date(1) },
  ...{ whole: new Double(5), short: Long.fromInt(5), long: Long.fromString(LONG), decimal: new Decimal128('1.10') },
  ...{ id: new ObjectId('a'.repeat(24)), bytes: new Binary(Buffer.from([0, 255]), 128), code: new Code('f()') },
  ...{ pattern: new BSONRegExp('a b', 'ix'), stamp: new Timestamp({ t: 1, i: 2 }), symbol: new BSONSymbol('s') },
  ...{
    lowest: new MinKey(),
    highest: new MaxKey(),
    emptyMap: {},
    uuid: new mongodb.UUID('b'.repeat(32)),
    scoped: new Code('f(a)', { a: 1 }),
    reference: new mongodb.DBRef('teams', 1),
    negativeZero: new Double(-0),
    awkwardKeys: { 'a.b': 1, $gt: '$old' },
    emptyArray: [],
    nested: { list: [1, new Double(1)] },
  },
};
const STORED_TYPES = { promoteValues: false, promoteLongs: false, bsonRegExp: true };
const IGNORING_CASE = { collation: { locale: 'en', strength: 2 } };

let server, client;
let collections = 0;

/** A new collection. The `db` that a script gets counts its batches, and can crash before one. */
async function createStore(records, options = {}) {
  const real = client.db('test');
  const collection = await real.createCollection(`users${++collections}`, options);
  await collection.insertMany(Object.entries(records).map(([_id, fields]) => ({ _id, ...fields })));

  const state = { batches: [], crashAfter: undefined };
  async function bulkWrite(writes) {
    if (state.batches.length === state.crashAfter) throw new Error('crash');
    state.batches.push(writes.length);
    return collection.bulkWrite(writes);
  }
  const readAll = async (readOptions, convert) =>
    Object.fromEntries(
      (await collection.find({}, readOptions).toArray()).map(({ _id, ...fields }) => [_id, convert(fields)]),
    );
  return {
    state,
    collection,
    where: { collection: collection.collectionName },
    modules: { mongodb },
    db: { collection: (name) => Object.assign(real.collection(name), { bulkWrite }) },
    read: () => readAll({}, (fields) => fields),
    readStored: () => readAll(STORED_TYPES, (fields) => BSON.EJSON.serialize(fields, { relaxed: false })),
  };
}

const setUpWith =
  (options) =>
  async (recipe, variables, records, collectionOptions = {}) => {
    const store = await createStore(records, collectionOptions);
    return { ...store, ...(await loadMigration({ ...options, template: `mongodb${recipe}` }, variables, store)) };
  };
const setUp = setUpWith({ runner: 'msr' });

describeWith('MongoDB', hasMongodb, 'on MongoDB', () => {
  beforeAll(async () => {
    server = await startMongodb();
    client = await new mongodb.MongoClient(server.url).connect();
  });
  afterAll(async () => {
    await client?.close();
    await server.stop();
  });

  describe.each([
    ['msr', 'ts'],
    ['msr', 'js'],
    ['migrate-mongo', 'js'],
    ['mongo-scripts', 'js'],
  ])('for %s in %s', (runner, fileType) => testRecipes(setUpWith({ runner, fileType })));
  describe('every type of value', () => testEveryValue(setUp, VALUES));
  describe('a nested path', () => testNestedPaths(setUp));
  testExactDefault(setUp, new Double(5), [{ $numberDouble: '5.0' }, { $numberLong: LONG }, '1.0']);

  test.each([
    ['-add-field', '"ada"', 'ADA'],
    ['-backfill', "'ada'", 'ADA'],
    ['-backfill', "[{ name: 'ada' }]", [{ name: 'ADA' }]],
  ])('where a collection ignores case, the down of %s with %s spares %j', async (recipe, value, nick) => {
    const records = { a: { n: 1 }, b: { nick } };
    const { up, down, read } = await setUp(recipe, { field: 'nick', value }, records, IGNORING_CASE);
    await up();
    await down();
    expect(await read()).toEqual(records);
  });

  test('a rename stops before any write where a unique index would fail it half way', async () => {
    const records = { a: { name: 'Ada' }, b: { name: 'Bob' } };
    const { up, read, collection } = await setUp('-rename-field', { from: 'name', to: 'title' }, records);
    await collection.createIndex({ team: 1, name: 1 }, { name: 'by_name', unique: true });
    await expect(up()).rejects.toThrow('The unique index by_name');
    expect(await read()).toEqual(records);

    await collection.dropIndex('by_name');
    await collection.createIndex({ name: 1 }, { unique: true, sparse: true });
    expect(await up()).toContain('in 2 ');
  });

  test('an index is built and dropped by its name, and either can be run again', async () => {
    const keys = { email: 1, at: -1 };
    const { up, down, collection } = await setUp('-index', { keys, unique: true }, { a: { email: 'a' } });
    await up();
    await up();
    expect((await collection.indexes())[1]).toMatchObject({ name: 'add_users', key: keys, unique: true });
    await expect(collection.insertOne({ email: 'a' })).rejects.toThrow('duplicate key');
    expect([await down(), await down()]).toEqual(['Dropped index add_users', 'There was no index add_users']);
    expect(await collection.indexes()).toHaveLength(1);
  });

  test('the down of an index whose build failed changes nothing', async () => {
    const { up, down, collection } = await setUp(
      '-index',
      { keys: { n: 1 }, unique: true },
      { a: { n: 1 }, b: { n: 1 } },
    );
    await expect(up()).rejects.toThrow('duplicate key');
    await down();
    expect(await collection.indexes()).toHaveLength(1);
  });

  test.each([
    ['commonjs', 'module.exports ='],
    ['module', 'export default'],
  ])('migrate-mongo applies and reverts each template in a %s project', async (type, exporting) => {
    const { collection, where, readStored } = await createStore({ a: { name: 'Ada' }, b: { name: 'Bob' } });
    const config = {
      mongodb: { url: server.url, databaseName: 'test' },
      migrationsDir: 'changes',
      changelogCollectionName: `log_${type}`,
      moduleSystem: type === 'module' ? 'esm' : type,
    };
    const home = withTools(
      project({ 'package.json': { type }, 'migrate-mongo-config.js': `${exporting} ${JSON.stringify(config)};` }),
    );
    const users = `await db.collection('${where.collection}')`;
    for (const [template, variables] of Object.entries({
      'mongodb-add-field': { ...where, field: 'score', value: '5.0' },
      'mongodb-rename-field': { ...where, from: 'name', to: 'title' },
      'mongodb-backfill': { ...where, field: 'lower', value: 'doc.title.toLowerCase()' },
      'mongodb-index': { ...where, keys: { lower: 1 }, unique: true },
      mongodb: { code: `${users}.insertOne({ _id: 'c' });`, rollbackCode: `${users}.deleteOne({ _id: 'c' });` },
    })) {
      await home.generator().create(template, { template, variables });
    }
    const migrate = async (...args) => {
      const command = [join(TOOLS, 'migrate-mongo/bin/migrate-mongo.js'), ...args];
      expect(await execute(process.execPath, command, { cwd: home.root })).toMatchObject({ code: 0 });
    };

    const before = await readStored();
    await migrate('up');
    expect(await readStored()).toMatchObject({
      a: { title: 'Ada', lower: 'ada', score: { $numberDouble: '5.0' } },
      c: {},
    });
    expect(await collection.indexes()).toHaveLength(2);
    await migrate('down', '--block');
    expect(await readStored()).toEqual(before);
    expect(await collection.indexes()).toHaveLength(1);
  });
});
