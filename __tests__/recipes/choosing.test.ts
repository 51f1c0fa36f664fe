import { describe, expect, test } from '@jest/globals';
import { COMMAND, execute, project } from '../support/project.js';
import { recipe, using } from './harness.js';

const FIELDS = ['--fields', 'nick:text:null'];

describe('a description with --fields', () => {
  test.each([
    ['create users', 'create-table', 'users'],
    ['CreateOrderItems', 'create-table', 'order_items'],
    ['CREATE_USERS_TABLE', 'create-table', 'users'],
    ['Create table billing.invoices.', 'create-table', 'billing.invoices'],
    ['create.users', 'create-table', 'users'],
    ['créer', undefined, undefined],
    ['add nick to users', 'add-columns', 'users'],
    ['AddNickToUsers', 'add-columns', 'users'],
    ['add-nick-to-billing.invoices', 'add-columns', 'billing.invoices'],
    ['add nick to billing.invoices', 'add-columns', 'billing.invoices'],
    ['add reply_to to the messages table', 'add-columns', 'messages'],
    ['add zip to ship_to_addresses', 'add-columns', 'ship_to_addresses'],
    ['Remove Nick From Users', 'remove-columns', 'users'],
    ['remove_nick_from_élèves', 'remove-columns', 'élèves'],
    ['create', undefined, undefined],
    ['add nick', undefined, undefined],
    ['add nick to', undefined, undefined],
    ['constructor users', undefined, undefined],
  ])('"%s" chooses %s on %s', async (description, template, table) => {
    const app = project();
    const { code, json, err } = await app.cli(['create', description, ...FIELDS, '--json']);
    if (template) {
      expect([json.template, err]).toEqual([template, `Recipe: ${template}, on table ${table}\n`]);
      expect(json.files[0].content.replaceAll('"', '')).toMatch(new RegExp(`TABLE ${table}\\s`));
    } else {
      expect([code, json.error.code, app.files()]).toEqual([1, 'NO_RECIPE', []]);
      expect(json.error.message).toContain('"create TABLE", "add … to TABLE", "remove … from TABLE"');
    }
  });

  test('that could name two tables is refused until --table says which', async () => {
    const args = ['add_zip_to_ship_to_addresses', ...FIELDS];
    await expect(recipe(args)).rejects.toThrow('could be ship_to_addresses or addresses. Say which with --table');
    const { migrations } = await recipe([...args, '--table', 'ShipTo']);
    expect(migrations[0].up).toContain('ALTER TABLE "ShipTo"');
  });

  test("wins over the config's file type, default template and shared table", async () => {
    const config = { fileType: 'ts', defaults: { sql: 'postgresql' }, variables: { table: 'other' } };
    const { migrations } = await recipe(['create users', ...FIELDS], { 'plop-migration.config.json': config });
    expect(migrations[0].up).toContain('CREATE TABLE users');
  });

  test('is asked for when it is missing, and the table is not', async () => {
    const app = project();
    const { asked } = await app.cli(['create', ...FIELDS], { answers: ['create users'] });
    expect(asked).toEqual(['description']);
    expect(app.read(`migrations/${app.files()[1]}`)).toContain('CREATE TABLE users');
  });

  test('gives the same bytes through the command, plop and the API, however the fields are passed', async () => {
    const app = project({ 'values.json': { fields: ['nick:text:null'] } }).withPlop();
    const rest = ['create', 'users', '--timestamp', '202701010000', '--dry-run', '--json'];
    const results = await Promise.all([
      app.command(['create', ...rest, ...FIELDS]),
      app.plop(['migration', ...rest, ...FIELDS]),
      app.plop(['migration:sql:create-table', 'create users', 'users', 'nick:text:null', ...rest.slice(2)]),
      app.cli(['create', '--id', ...rest, '--var', 'fields=nick:text:null']),
      app.cli(['create', ...rest, '--vars', 'values.json']),
    ]);
    const options = { timestamp: 202701010000, variables: { fields: 'nick:text:null' } };
    const expected = [...(await app.generator().preview('create users', options)).values()];
    expect(expected[0]).toContain('CREATE TABLE users');
    for (const { json } of results) expect(json.files.map(({ content }) => content)).toEqual(expected);
  });
});

test('without --fields a description never changes the template', async () => {
  const { json } = await project().cli(['create', 'create', 'users', '--json']);
  expect([json.template, json.fileType]).toEqual(['basic', 'ts']);
});

test('plop writes a recipe and says which it chose', async () => {
  const app = project().withPlop();
  const { code, out, err } = await app.plop(['migration', 'add', 'nick', 'to', 'users', ...FIELDS]);
  expect([code, app.files().length]).toEqual([0, 2]);
  expect(out + err).toContain('Recipe: add-columns, on table users');
});

describe('a recipe of several migrations', () => {
  const TWO_INDEXES = ['add x to users', '--fields', 'a:int:null:index,b:references:null'];

  test('gives each concurrent index its own, with consecutive versions', async () => {
    const { migrations, codes } = await recipe([...TWO_INDEXES, '--timestamp', '202612312358']);
    expect(migrations.map(({ path }) => path.replace(/.*[\\/]/, ''))).toEqual([
      'V202612312358_add_x_to_users.up.sql',
      'V202612312359_add_x_to_users_index_1.up.sql',
      'V202701010000_add_x_to_users_index_2.up.sql',
      'V202701010001_add_x_to_users_validate.up.sql',
    ]);
    expect(codes).toEqual(['GUESSED_TYPE', 'NEEDS_NO_TRANSACTION']);
  });

  test.each([
    ['knex', 'transaction: false'],
    ['node-pg-migrate', 'noTransaction()'],
    ['typeorm', 'transaction = false'],
    ['alembic', 'autocommit_block()'],
  ])('takes a validation out of the transaction that %s shares between migrations', async (runner, optOut) => {
    const options = { runner, template: 'add-foreign-key', variables: { table: 'users', column: 'team_id' } };
    const files = await project().generator().preview('link teams', options);
    expect([...files.values()].map((text) => text.includes(optOut))).toEqual([false, true]);
  });

  test('writes nothing when a later one fails', async () => {
    const app = project({ 'templates/partials/recipe-validate-key.hbs': '{{#refuse}}Not today.{{/refuse}}' });
    const { code, err } = await app.cli(['create', ...TWO_INDEXES]);
    expect([code, app.files()]).toEqual([1, []]);
    expect(err).toContain('error TEMPLATE_REFUSED: Not today.');
  });
});

describe('expand and contract', () => {
  const variables = { table: 'shop.Orders', column: 'total', oldType: 'int', newType: 'decimal(10,2)' };
  const conversion = { using: "-total::numeric / length('it''s $HOME')", reverseUsing: '-total_new * 10' };

  test('the command that the expand prints writes the contract, in the same folder', async () => {
    const app = project({ 'templates/ours.json': { id: 'ours', extends: 'change-column-type' } });
    const args = [...using('ours', { ...variables, ...conversion }).with(0, "it's `id`"), '--dir', 'db/my changes'];
    const { json } = await app.cli(['create', ...args, '--json']);
    expect(json.files.map(({ content }) => content).join()).not.toContain('DROP COLUMN total;');
    const { message } = json.warnings.find(({ code }) => code === 'CONTRACT_PENDING');
    expect(message).toContain('deploy code that accepts both int and decimal(10,2) in total');

    const command = message.replace(/.*npx plop-migration/, '"$0" "$1"');
    const pasted = await execute('sh', ['-c', `${command} --json`, process.execPath, COMMAND], { cwd: app.root });
    const typed = await app.cli(['create', ...args.with(0, "it's `id` contract"), '--contract', '--dry-run', '--json']);
    expect(pasted.json.files[0].content).toBe(typed.json.files[0].content);
    expect(pasted.json.warnings.map(({ code }) => code)).toEqual(['DATA_LOSS']);
    expect(app.files('db/my changes')).toHaveLength(6);
  });

  test('a column of the greatest length still gets a distinct new one', async () => {
    const column = 'c'.repeat(63);
    const { migrations } = await recipe(using('change-column-type', { ...variables, column }));
    expect(/ADD COLUMN (\w+)/.exec(migrations[0].up)[1]).toMatch(/^c{50}_\w{8}_new$/);
  });
});

describe('recipes as templates', () => {
  test.each(['postgres', 'mysql', 'sqlite'])('validate passes with no warning in a %s project', async (dialect) => {
    const { json } = await project({ 'plop-migration.config.json': { dialect } }).cli(['validate', '--json']);
    expect(json.templates.map(({ template }) => template)).toContain('sql:change-column-type');
    expect(json.templates.flatMap(({ errors, warnings }) => [...errors, ...warnings])).toEqual([]);
  });

  test('an exported recipe renders the same bytes elsewhere', async () => {
    const [here, there] = [project({ 'templates/partials/header.hbs': '-- Acme\n' }), project()];
    await here.generator().export('sql', 'add-columns', there.path('recipe.json'));
    const importer = there.generator();
    await importer.import('sql', 'recipe.json', { override: true });
    const options = { variables: { fields: 'a:int:null:index,b:references:null' } };
    const files = await importer.preview('add x to users', options);
    expect(files).toEqual(await here.generator().preview('add x to users', options));
    expect([...files.values()].filter((text) => text.startsWith('-- Acme\n'))).toHaveLength(8);
  });

  test('SQL in a footer is commented out beside a statement that must be alone', async () => {
    const files = { 'templates/partials/footer.hbs': 'ANALYZE;\n' };
    const { migrations, codes } = await recipe(['add x to users', '--fields', 'a:int:null:index'], files);
    expect(migrations.map(({ up }) => up.split('\n').at(-2))).toEqual(['ANALYZE;', '-- ANALYZE;']);
    expect(codes).toEqual(['PARTIAL_COMMENTED_OUT', 'NEEDS_NO_TRANSACTION']);
  });
});
