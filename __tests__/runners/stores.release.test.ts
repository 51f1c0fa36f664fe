import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { project } from '../support/project.js';
import { previewOf } from './scripts.js';
import { startFirebaseStandIn } from './stand-ins/firebase.js';
import { DOCUMENTS, hasEmulator, startFirestore } from './stand-ins/firestore.js';
import {
  loadMigration,
  LONG,
  testEveryValue,
  testExactDefault,
  testNestedPaths,
  testRecipes,
  WHERE,
} from './store-behaviour.js';

const home = project();
const MODULAR = 'firebase/firestore';

let firebase, firestore;
beforeAll(async () => ([firebase, firestore] = await Promise.all([startFirebaseStandIn(), startFirestore()])));
afterAll(() => Promise.all([firebase.stop(), firestore.stop()]));

const STORES = {
  firestore: (records) => firestore.withRecords(records, 'firebase-admin/firestore'),
  'firestore, modular': (records) => firestore.withRecords(records, MODULAR),
  firebase: (records) => firebase.withRecords(records),
};

async function setUpRecipe(name, recipe, variables, records, options = { runner: 'msr' }) {
  const store = await STORES[name](records);
  return {
    ...store,
    ...(await loadMigration({ ...options, template: name.split(',')[0] + recipe }, variables, store)),
  };
}

const setUpOn = (name, fileType?: string) => (recipe, variables, records) =>
  setUpRecipe(name, recipe, variables, records, { runner: 'msr', fileType });

describe.each(Object.keys(STORES))('%s', (name) => {
  describe.each(['ts', 'js'])('in %s', (fileType) => testRecipes(setUpOn(name, fileType)));
});

const FIRESTORE_VALUES = {
  text: 'é😀',
  flag: false,
  integer: 5,
  nothing: { nullValue: 'NULL_VALUE' },
  fraction: { doubleValue: 0.1 },
  huge: { doubleValue: 2 ** 60 },
  negativeZero: { doubleValue: -0 },
  notANumber: { doubleValue: NaN },
  infinite: { doubleValue: -Infinity },
  time: { timestampValue: { seconds: '1700000000', nanos: 123456000 } },
  bytes: { bytesValue: Buffer.from([0, 255]) },
  reference: { referenceValue: `${DOCUMENTS}/teams/red` },
  place: { geoPointValue: { latitude: 1, longitude: 2.5 } },
  vector: { __type__: '__vector__', value: [{ doubleValue: 1 }, { doubleValue: 2.5 }] },
  emptyMap: {},
  emptyArray: [],
  awkwardKeys: { 'a.b': 1, constructor: 'x', toProto: 'y' },
};
// Those that JavaScript's one type of number cannot tell or hold.
const FIRESTORE_NUMBERS = {
  long: { integerValue: LONG },
  lowest: { integerValue: '-9223372036854775808' },
  whole: { doubleValue: 5 },
  zero: { doubleValue: 0 },
  nested: { list: [1, { doubleValue: 1 }, { deep: { integerValue: LONG } }] },
};
const VALUES = {
  firestore: { ...FIRESTORE_VALUES, ...FIRESTORE_NUMBERS },
  'firestore, modular': FIRESTORE_VALUES,
  firebase: {
    ...{ text: 'é😀', empty: '', flag: false, zero: 0, fraction: 0.1, huge: 1e300, safe: Number.MAX_SAFE_INTEGER },
    ...{ list: [1, 'a'], sparse: { 0: 'a', 2: 'c' }, nested: { a: { b: [true] } } },
  },
};

describe.each(Object.keys(VALUES))('every type of value in %s', (name) => testEveryValue(setUpOn(name), VALUES[name]));

describe.each(['firestore', 'firestore, modular'])('a nested path in %s', (name) => testNestedPaths(setUpOn(name)));

describe('in firestore', () =>
  testExactDefault(
    setUpOn('firestore'),
    { doubleValue: 5 },
    { arrayValue: { values: [{ doubleValue: 5 }, { integerValue: LONG }, { stringValue: '1.0' }] } },
  ));

test("a Firestore expression sees a long integer's every digit, and a failing one names the document", async () => {
  const variables = { field: 'text', value: 'doc.id.toString()' };
  const { up, read } = await setUpRecipe('firestore', '-backfill', variables, { a: { id: { integerValue: LONG } } });
  await up();
  expect((await read()).a.text).toBe(LONG);
  await expect((await setUpRecipe('firestore', '-backfill', variables, { odd: { n: 1 } })).up()).rejects.toThrow(
    '/odd: ',
  );
});

test.each(Object.entries(FIRESTORE_NUMBERS))(
  'the modular SDK stops rather than change the number in %s',
  async (_, old) => {
    const { up, readStored } = await setUpRecipe(
      'firestore, modular',
      '-rename-field',
      { from: 'old', to: 'fresh' },
      { a: { old: 1 }, odd: { old } },
    );
    const before = await readStored();
    await expect(up()).rejects.toThrow(/odd: this SDK cannot write the (double|integer)/);
    expect(await readStored()).toEqual(before);
  },
);

test.each(['firestore', 'firestore, modular'])(
  `%s takes batches of 600 on the ${hasEmulator ? 'emulator' : 'stand-in'}`,
  async (name) => {
    const records = Object.fromEntries(Array.from({ length: 601 }, (_, n) => [`id${n}`, { n }]));
    const { up, state } = await setUpRecipe(
      name,
      '-backfill',
      { field: 'twice', value: 'doc.n * 2', batchSize: 600 },
      records,
    );
    expect([await up(), state.batches]).toEqual([expect.stringContaining('in 601 '), [600, 1]]);
  },
);

test.each([
  ['an array', ['x', 'y'], '-add-field', { field: 'on', value: 'true' }, 'it is an array'],
  ['a long integer', { old: [2 ** 60] }, '-rename-field', { from: 'old', to: 'fresh' }, 'JavaScript may have lost'],
])('the Realtime Database stops before any write at %s', async (_, odd, recipe, variables, message) => {
  const { up, read } = await setUpRecipe('firebase', recipe, { ...variables, batchSize: 1 }, { a: { old: 1 }, odd });
  await expect(up()).rejects.toThrow(`Record odd: ${message}`);
  expect(await read()).toEqual({ a: { old: 1 }, odd });
});

test('the Realtime Database moves a priority with its value', async () => {
  const value = { '.value': 'x', '.priority': 7 };
  const { up, readStored } = await setUpRecipe(
    'firebase',
    '-rename-field',
    { from: 'old', to: 'fresh' },
    { a: { old: value } },
  );
  await up();
  expect(await readStored()).toEqual({ a: { fresh: value } });
});

test('the Realtime Database keeps a child that is a plain value', async () => {
  const store = await firebase.withRecords({ count: 7, a: { n: 1 } });
  await (
    await loadMigration({ runner: 'msr', template: 'firebase-add-field' }, { field: 'on', value: 'true' }, store)
  ).up();
  expect(await store.read()).toEqual({ count: 7, a: { n: 1, on: true } });
});

test.each([
  ['mongodb-add-field', { field: 'status', value: 'active' }, /needs quotes/],
  ['mongodb-add-field', { field: '$set', value: '1' }, /start with \$/],
  ['firebase-add-field', { field: 'a', value: 'null' }, /other than null/],
  ['firebase-add-field', { field: 'a', value: LONG }, /lose its last digits/],
  ['mongodb-add-field', { field: 'a', value: `[${LONG}0]` }, /lose its last digits/],
  ['firestore-add-field', { field: 'a', value: '5.0', sdk: MODULAR }, /store as an integer/],
  ['firebase-rename-field', { from: 'a/b', to: 'c' }, /one key/],
])('%s refuses %j', async (template, variables, message) => {
  await expect(previewOf(home, { template, variables: { ...WHERE, ...variables } })).rejects.toThrow(message);
});
