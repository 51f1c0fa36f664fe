import { expect, test } from '@jest/globals';
import { renameInDefinition } from '../../src/templates/recipes/rename-in-definition.js';
import { extractColumnName, findColumn, findIndex } from '../../src/templates/recipes/schema-lookup.js';
import { suggestRecipe } from '../../src/templates/recipes/suggestion.js';
import { RECIPE_HELPERS } from '../../src/templates/render/recipe-helpers.js';

const table = (name, ...columns) => ({
  schema: 'public',
  name,
  columns: columns.map((column) => ({ name: column })),
  indexes: [{ name: 'By Nick' }],
});
const SCHEMA = {
  dialect: 'postgres',
  searchPath: ['public'],
  tables: [table('UserAccount', 'nickName', 'email'), table('a.b')],
  enums: [{ schema: 'public', name: 'Role', values: [] }],
};

test.each([
  ['remove nick from users', 'remove-columns', { table: 'users', fields: ['nick'] }],
  ['RemoveNickAndLastNameFromUsers', 'remove-columns', { table: 'users', fields: ['nick', 'last_name'] }],
  ['drop column users.nick', 'remove-columns', { table: 'users', fields: ['nick'] }],
  ['add a nick to the users table', 'add-columns', { table: 'users' }],
  ['create_order_items', 'create-table', { table: 'order_items' }],
  ['drop table billing.invoices', 'drop-table', { table: 'billing.invoices' }],
  ['drop index by_nick', 'remove-index', { index: 'by_nick' }],
  ['remove index by_nick from users', 'remove-index', { table: 'users', index: 'by_nick' }],
  ['add index on users.email', 'add-index', { table: 'users', columns: ['email'] }],
  ['index users by team_id, nick', 'add-index', { table: 'users', columns: ['team_id', 'nick'] }],
  ['make users.email unique', 'add-unique', { table: 'users', columns: ['email'] }],
  ['make nick in users required', 'set-not-null', { table: 'users', column: 'nick' }],
  ['drop not null from users.nick', 'drop-not-null', { table: 'users', column: 'nick' }],
  ['set default for billing.invoices.total', 'set-default', { table: 'billing.invoices', column: 'total' }],
  ['rename nick to alias in users', 'rename-column', { table: 'users', column: 'nick', to: 'alias' }],
  ['rename users.nick to alias', 'rename-column', { table: 'users', column: 'nick', to: 'alias' }],
  ['rename users to accounts', 'rename-table', { table: 'users', to: 'accounts' }],
  [
    'change type of orders.total to bigint',
    'change-column-type',
    { table: 'orders', column: 'total', newType: 'bigint' },
  ],
  ['add age check to users', 'add-check', { table: 'users' }],
  ['add editor to role enum', 'add-enum-value', { enum: 'role', value: 'editor' }],
])('"%s" suggests %s with %j', (description, recipe, variables) => {
  expect(suggestRecipe(description)).toEqual({ recipe, variables });
});

test.each([
  [
    'remove nick name from user accounts',
    { recipe: 'remove-columns', variables: { table: 'UserAccount', fields: ['nickName'] } },
  ],
  ['remove old stuff from user accounts', { recipe: 'remove-columns', variables: { table: 'UserAccount' } }],
  ['require user_account.EMAIL', { recipe: 'set-not-null', variables: { table: 'UserAccount', column: 'email' } }],
  ['add EDITOR to roles', { recipe: 'add-enum-value', variables: { enum: 'Role', value: 'EDITOR' } }],
  ['create teams', { recipe: 'create-table', variables: { table: 'teams' } }],
  ['add nick to nobody', undefined],
  ['drop old rows', undefined],
  ['tidy up', undefined],
])('with a schema, "%s" suggests %j', (description, suggestion) => {
  expect(suggestRecipe(description, SCHEMA)).toEqual(suggestion);
});

test('a name is found in a field, in an index key and within quotes', () => {
  const texts = ['nick:text:null', 'at desc', 'lower(email)', 'team:references(a,b)'];
  expect(texts.map(extractColumnName)).toEqual(['nick', 'at', undefined, 'team_id']);
  expect(findColumn(SCHEMA.tables[0], 'EMAIL', 'mysql')).toEqual({ name: 'email' });
  expect(findIndex(SCHEMA.tables[0], '"By Nick"', 'postgres')).toEqual({ name: 'By Nick' });
});

test.each([
  [
    'text',
    `CHECK (text::text <> 'text' AND text(text) = s.text(x))`,
    `CHECK (b::text <> 'text' AND text(b) = s.text(x))`,
  ],
  ['zone', 'CHECK (zone > x::timestamp with time zone)', 'CHECK (b > x::timestamp with time zone)'],
  ['year', 'CHECK (EXTRACT(year FROM at) = year)', 'CHECK (EXTRACT(year FROM at) = b)'],
  ['C', 'USING btree ("C" COLLATE "C", "C ") INCLUDE ("C")', 'USING btree (b COLLATE "C", "C ") INCLUDE (b)'],
  ['AND', 'CHECK (x AND "AND")', 'CHECK (x AND b)'],
])('renaming the column %s in %s touches nothing else', (column, definition, renamed) => {
  expect(renameInDefinition(definition, column, 'b')).toBe(renamed);
});

test("in plop's own templates, where nobody can be warned, a helper writes for PostgreSQL", () => {
  const hash = { value: 'f(x)', columnType: 'text', oldDefault: 'null' };
  expect(RECIPE_HELPERS.recipeSetDefault('t', 'Nick', { data: {}, hash }).up).toBe(
    'ALTER COLUMN "Nick" SET DEFAULT f(x)',
  );
});
