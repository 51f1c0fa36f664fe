import { basename } from 'node:path';
import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { pair, project, sqlTemplate } from '../support/project.js';

const nameFor = async (home, description, options, settings) =>
  [...(await home.generator(settings).preview(description, { fileType: 'ts', ...options })).keys()][0];

test.each([
  ['2026-12-21T12:59:30Z', '202612211259', '202612211300'],
  ['2026-12-31T23:59:59Z', '202612312359', '202701010000'],
  ['2028-02-28T23:59:00Z', '202802282359', '202802290000'],
])('zebra and then apple at %s get distinct real times, in that order', async (now, first, second) => {
  const home = project();
  const generator = home.generator({ now: () => new Date(now) });
  await generator.create('zebra');
  await generator.create('apple');
  expect(home.files()).toEqual([`V${first}_zebra.ts`, `V${second}_apple.ts`]);
});

test.each([
  ['000000000007', '202612210930'],
  ['202612211275', '202612211300'],
  ['202613990000', '202701010000'],
  ['202702300000', '202703010000'],
  ['202700000000', '202701010000'],
  ['999912312359', '999912312360'],
])('a version %s in a sub-folder is followed by %s', async (existing, next) => {
  expect(await nameFor(project({ [`migrations/a/b/V${existing}_x.ts`]: 'x' }), 'y')).toBe(`V${next}_y.ts`);
});

test('no version is left after the last one of twelve digits', async () => {
  await expect(nameFor(project({ 'migrations/V999999999999_x.ts': 'x' }), 'y')).rejects.toMatchObject({
    code: 'NAME_NOT_LOADED',
  });
});

test('files that MSR skips do not count', async () => {
  const home = project({
    'migrations/.old/V209901010000_x.ts': 'x',
    'migrations/V20990101000000_x.ts': 'x',
    'migrations/beforeMigrate.ts': 'x',
  });
  expect(await nameFor(home, 'y')).toBe('V202612210930_y.ts');
});

test('a version far ahead is followed, with a warning that names its file', async () => {
  const { json } = await project(pair('V209912312359_x')).cli(['create', 'y', '--json']);
  expect(json.version).toBe('210001010000');
  expect(json.warnings).toEqual([
    { code: 'FUTURE_VERSION', message: expect.stringContaining('V209912312359_x.up.sql') },
  ]);
});

test.each(['Asia/Tokyo', 'America/Chicago'])('the version is UTC under TZ=%s', async (TZ) => {
  const utc = () => new Date().toISOString().replace(/\D/g, '').slice(0, 12);
  const before = utc();
  const { json } = await project().command(['create', 'x', '--json'], { env: { TZ } });
  expect(json.version >= before && json.version <= utc()).toBe(true);
});

test('a pinned version is used, refused when taken or malformed, and warned of when early', async () => {
  const home = project(pair('V202601010000_x'));
  const pin = async (timestamp) => (await home.cli(['create', 'y', '--timestamp', timestamp, '--json'])).json;
  expect((await pin('202601010000')).error).toEqual({
    code: 'VERSION_TAKEN',
    message: expect.stringContaining('V202601010000_x.up.sql'),
  });
  expect((await pin('20260101000000')).error.code).toBe('INVALID_TIMESTAMP');
  expect(home.files()).toHaveLength(2);
  expect(await pin('202501010000')).toMatchObject({ version: '202501010000', warnings: [{ code: 'OUT_OF_ORDER' }] });
});

test('duplicates that are already there get a warning or an error, and are never renamed', async () => {
  const home = project({ ...pair('V202601010000_a'), ...pair('V202601010000_b'), ...pair('V202601010000_c') });
  const before = home.files();
  const refused = await home.cli(['create', 'y'], { env: { MSR_DUPLICATE_TIMESTAMP_MODE: 'error' } });
  expect([refused.code, (await home.cli(['check'])).code, home.files()]).toEqual([1, 1, before]);
  const { json } = await home.cli(['create', 'y', '--json']);
  expect(json.warnings).toEqual([{ code: 'DUPLICATE_VERSION', message: expect.stringMatching(/_a.*_b.*_c/) }]);
  expect(home.files().slice(0, 6)).toEqual(before);
});

test('--dir inside the migrations folder still sees the versions around it', async () => {
  const home = project(pair('V202612211000_x'));
  const [path] = await home.generator().create('y', { directory: 'migrations/billing' });
  expect(path).toBe(home.path('migrations/billing/V202612211001_y.up.sql'));
  await expect(home.generator().create('y', { directory: 'migrations/.hidden' })).rejects.toMatchObject({
    code: 'INVALID_DIRECTORY',
  });
  await expect(home.generator().create('y', { directory: '' })).rejects.toMatchObject({ code: 'INVALID_DIRECTORY' });
});

test('steps get consecutive versions', async () => {
  const step = (suffix) => ({ suffix, templates: sqlTemplate('t', '-- {{timestamp}} {{name}}').templates });
  const home = project({
    'templates/t.json': { ...sqlTemplate('t'), templates: undefined, steps: [step(''), step('validate')] },
  });
  const paths = await home.generator({ now: new Date('2026-12-21T09:59Z') }).create('x', { template: 't' });
  expect(paths.map((path) => basename(path))).toEqual([
    'V202612210959_x.up.sql',
    'V202612210959_x.down.sql',
    'V202612211000_x_validate.up.sql',
    'V202612211000_x_validate.down.sql',
  ]);
  expect(home.read('migrations/V202612211000_x_validate.up.sql')).toBe('-- 202612211000 x_validate\n');
});

test.each([
  ['créer élèves', 'créer_élèves'],
  ['cre\u0301er', 'créer'],
  ['ユーザー追加', 'ユーザー追加'],
  ['हिन्दी ٣', 'हिन्दी_٣'],
  ['../../etc/passwd.up.sql', 'etc_passwd_up_sql'],
  ['AddUserIDs 🚀', 'add_user_ids'],
])('the description %s is named %s', async (description, slug) => {
  expect(await nameFor(project(), description)).toBe(`V202612210930_${slug}.ts`);
});

test.each(['🚀', '---', '   ', ''])('the description %j is refused with the rule', async (description) => {
  const home = project();
  expect(await home.cli(['create', description])).toMatchObject({
    code: 1,
    err: expect.stringContaining('letter or digit'),
  });
  expect(home.exists('migrations')).toBe(false);
});

test('any description gives a name that MSR and the file system take and a valid class, or our own error', async () => {
  const generator = project().generator();
  const description = fc.oneof(
    fc.string({ unit: 'binary', maxLength: 300, size: 'max' }),
    fc.string({ unit: 'grapheme' }),
  );
  const property = fc.asyncProperty(description, async (text) => {
    const outcome = await generator.preview(text, { fileType: 'js' }).catch((error) => error);
    if (outcome.code) return expect(outcome.code).toBe('INVALID_DESCRIPTION');
    const [[name, content]] = outcome;
    expect(name).toMatch(/^V\d{12}_[\p{L}\p{N}\p{M}_]+\.js$/u);
    expect(Buffer.byteLength(name)).toBeLessThan(230);
    const exports = {};
    new Function('exports', content)(exports);
    expect(new exports.default().up).toBeInstanceOf(Function);
  });
  await fc.assert(property, { seed: 3, numRuns: 300 });
});

test('in any folder, the next version and the duplicates are those that its names call for', async () => {
  const name = fc.tuple(
    fc.constantFrom('', '', '', '', '', '', '', 'sub/'),
    fc.integer({ min: 10, max: 24 }),
    fc.constantFrom('a', 'a-b', 'b'),
    fc.constantFrom(
      ['.ts'],
      ['.js'],
      ['.up.sql', '.down.sql'],
      ['.up.sql', '.down.sql'],
      ['.up.sql'],
      ['.down.sql'],
      ['.md'],
    ),
  );
  const property = fc.asyncProperty(fc.array(name, { minLength: 1, maxLength: 10 }), async (entries) => {
    const paths = [
      ...new Set(
        entries.flatMap(([folder, minute, slug, extensions]) =>
          extensions.map((extension) => `${folder}V2026122110${minute}_${slug}${extension}`),
        ),
      ),
    ];
    const minutesOf = (pattern) =>
      paths.filter((path) => pattern.test(path)).map((path) => Number(/(\d\d)_/.exec(path)[1]));
    const newest = Math.max(...minutesOf(/\.(ts|js|sql)$/));
    const duplicates = new Set(
      minutesOf(/\.(ts|js|up\.sql)$/).filter((minute, index, all) => all.indexOf(minute) < index),
    );
    const codes = [];
    const home = project(Object.fromEntries(paths.map((path) => [`migrations/${path}`, 'x'])));
    const next = await nameFor(home, 'y', { runner: 'msr', onWarning: ({ code }) => codes.push(code) });
    expect(next).toBe(`V${newest > 0 ? `2026122110${newest + 1}` : '202612210930'}_y.ts`);
    expect(codes.filter((code) => code === 'DUPLICATE_VERSION')).toHaveLength(duplicates.size);
  });
  await fc.assert(property, { seed: 6, numRuns: 300 });
});
