// --safe through templates that have statements of their own.
import { expect, test } from '@jest/globals';
import { pair, project, sqlTemplate } from '../support/project.js';

const ADD_INDEXED_COLUMN = 'ALTER TABLE users ADD age int; CREATE INDEX by_name ON users (name);';

test('a step that must run alone keeps only the comments of its template, whose own changes count against the rollback', async () => {
  const wrap = (sql) => `-- reviewed\nBEGIN;\nSET LOCAL lock_timeout = '9s';\n${sql}\nCOMMIT;\n`;
  const app = project({
    ...pair('V202601010001_users', 'CREATE TABLE users (id int PRIMARY KEY, name text);'),
    'templates/team.json': sqlTemplate('team', '', {
      variables: { content: { type: 'text' }, rollbackContent: { type: 'text' } },
      templates: {
        '.up.sql': wrap('{{content}}\nCREATE TABLE IF NOT EXISTS log ();'),
        '.down.sql': wrap('{{rollbackContent}}'),
      },
    }),
  });
  const { json } = await app.cli([
    'create',
    'age',
    ...['--template', 'team', '--content', ADD_INDEXED_COLUMN, '--safe', '--json'],
  ]);
  const read = (ending) => app.read(`migrations/${app.files().find((name) => name.endsWith(ending))}`);

  expect(json.trial).toMatchObject({ status: 'passed' });
  expect(read('_age.up.sql')).toContain('BEGIN;');
  expect(read('by_name.up.sql')).toMatch(/^-- reviewed\n--.*\nCREATE INDEX CONCURRENTLY by_name ON users \(name\);\n$/);
  expect(read('by_name.down.sql')).toBe('-- reviewed\nDROP INDEX CONCURRENTLY by_name;\n');
  expect(json.warnings.filter(({ code }) => code === 'TEMPLATE_SQL_LEFT_OUT')).toEqual([
    { code: 'TEMPLATE_SQL_LEFT_OUT', message: expect.stringContaining('CREATE TABLE IF NOT EXISTS log ()') },
  ]);
  expect(json.rollback).toMatchObject({ status: 'partial', schemaGaps: [expect.stringContaining('log')] });
}, 120_000);

test("a template's own changes count in a later step too, and what stays as it is gets no advice to use --safe", async () => {
  const app = project({
    ...pair('V202601010001_users', 'CREATE TABLE users (id int, name text); CREATE TABLE runs (version text UNIQUE);'),
    'templates/team.json': sqlTemplate('team', '', {
      variables: { content: { type: 'text' }, rollbackContent: { type: 'text' } },
      templates: {
        '.up.sql': "{{content}}\nCREATE TABLE IF NOT EXISTS log ();\nINSERT INTO runs VALUES ('{{timestamp}}');",
        '.down.sql': '{{rollbackContent}}',
      },
    }),
  });
  const content = `CREATE INDEX CONCURRENTLY by_id ON users (id); ALTER TABLE users ADD nick text; COMMIT;
    UPDATE users SET nick = name; CREATE INDEX i ON users (nick); ALTER TABLE users ADD CONSTRAINT c CHECK (id > 0);
    COMMENT ON INDEX i IS 'Needs the index'; ALTER TABLE users DROP name;`;
  const { json } = await app.cli(['create', 'nick', '--template', 'team', '--content', content, '--safe', '--json']);

  expect(json.error).toBeUndefined();
  expect(json.rollback).toMatchObject({ status: 'partial', schemaGaps: [expect.stringContaining('table log')] });
  expect(json.warnings.map(({ code }) => code)).toEqual(
    expect.arrayContaining(['NO_SAFE_FORM', 'BLOCKING_INDEX', 'BLOCKING_SCAN']),
  );
  expect(json.warnings.filter(({ code, message }) => /^BLOCKING/.test(code) && /--safe/.test(message))).toEqual([]);
}, 120_000);
