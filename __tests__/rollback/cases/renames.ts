import { ALL_USERS, type Case, USERS } from './case.js';

export const renames: Case[] = [
  {
    name: 'a renamed table and column are renamed back, and their view is left alone',
    before: `${USERS} CREATE VIEW v AS SELECT nick FROM users`,
    up: 'ALTER TABLE users RENAME TO people; ALTER TABLE people RENAME nick TO alias',
    down: 'ALTER TABLE people RENAME TO users;\nALTER TABLE users RENAME COLUMN alias TO nick;',
    keeps: ALL_USERS,
  },
  {
    name: 'two columns that swapped names swap back',
    before: `CREATE TABLE t ("A" text, b text, replaced_b int, "replaced_A" int); INSERT INTO t VALUES ('a', 'b')`,
    up: 'ALTER TABLE t RENAME "A" TO x; ALTER TABLE t RENAME b TO "A"; ALTER TABLE t RENAME x TO b',
    keeps: 'SELECT "A", b FROM t',
  },
  {
    name: 'a rename inside a DO block is seen',
    before: USERS,
    up: `DO $$ BEGIN IF EXISTS (SELECT FROM pg_class WHERE relname = 'users') THEN EXECUTE 'ALTER TABLE users RENAME age TO years'; END IF; END $$`,
    down: 'ALTER TABLE users RENAME COLUMN years TO age;',
    keeps: ALL_USERS,
  },
  {
    name: 'an archived table gets its name back from its replacement',
    before: USERS,
    up: 'ALTER TABLE users RENAME TO archive; CREATE TABLE users (id serial PRIMARY KEY, email text)',
    keeps: ALL_USERS,
  },
  {
    name: 'a column that took the name of a dropped one keeps its own values',
    before: USERS,
    up: 'ALTER TABLE users DROP nick; ALTER TABLE users RENAME name TO nick',
    dataGaps: ['users.nick comes back empty'],
    keeps: 'SELECT name FROM users ORDER BY id',
  },
  {
    name: 'a table moves back into a schema that the up dropped',
    before: `CREATE SCHEMA old; CREATE TABLE old.t (id serial PRIMARY KEY); INSERT INTO old.t DEFAULT VALUES; CREATE TABLE t (a int); COMMENT ON SCHEMA old IS 'c'`,
    up: 'ALTER TABLE old.t RENAME TO u; ALTER TABLE old.u SET SCHEMA public; DROP SCHEMA old',
    keeps: 'SELECT * FROM old.t',
  },
  {
    name: 'every other kind of rename is undone by a rename',
    before: `CREATE SCHEMA s; CREATE TYPE s.e AS ENUM ('a', 'b'); CREATE TYPE s.c AS (x int); CREATE DOMAIN s.d AS int CONSTRAINT dc CHECK (VALUE > 0);
      CREATE TABLE s.t (id serial PRIMARY KEY, i int GENERATED ALWAYS AS IDENTITY, e s.e DEFAULT 'a'); INSERT INTO s.t (e) VALUES ('a'), ('b'); CREATE INDEX i ON s.t (e);
      CREATE FUNCTION s.f(s.e) RETURNS int LANGUAGE sql AS 'SELECT 1'; CREATE VIEW s.v AS SELECT s.f(e) FROM s.t; CREATE POLICY p ON s.t USING (true);
      CREATE TRIGGER g BEFORE UPDATE ON s.t FOR EACH ROW EXECUTE FUNCTION suppress_redundant_updates_trigger()`,
    up: `ALTER SCHEMA s RENAME TO z; ALTER TYPE z.e RENAME TO e2; ALTER TYPE z.e2 RENAME VALUE 'a' TO 'c'; ALTER TYPE z.e2 RENAME VALUE 'b' TO 'a'; ALTER TYPE z.e2 RENAME VALUE 'c' TO 'b';
      ALTER TYPE z.c RENAME ATTRIBUTE x TO y; ALTER DOMAIN z.d RENAME CONSTRAINT dc TO dc2; ALTER INDEX z.i RENAME TO i2; ALTER INDEX z.t_pkey RENAME TO pk;
      ALTER SEQUENCE z.t_id_seq RENAME TO q; ALTER SEQUENCE z.t_i_seq RENAME TO q2; ALTER FUNCTION z.f RENAME TO f2; ALTER VIEW z.v RENAME f TO n;
      ALTER POLICY p ON z.t RENAME TO p2; ALTER TRIGGER g ON z.t RENAME TO g2; ALTER TABLE z.t SET SCHEMA public`,
    keeps: 'SELECT * FROM s.t ORDER BY id',
  },
  {
    name: 'a column that cannot be renamed at once waits, and is not dropped',
    before:
      'CREATE TABLE parent (b int); CREATE TABLE t (a int NOT NULL); CREATE INDEX ON t (a); INSERT INTO t VALUES (1)',
    up: 'ALTER TABLE t RENAME a TO b; ALTER TABLE t INHERIT parent',
    keeps: 'SELECT a FROM t',
  },
  {
    name: 'a default follows the new name of its function',
    before: 'CREATE FUNCTION f() RETURNS int LANGUAGE sql RETURN 1; CREATE TABLE t (a int DEFAULT f())',
    up: 'ALTER FUNCTION f RENAME TO g; CREATE FUNCTION f() RETURNS int LANGUAGE sql RETURN 2',
    down: `ALTER FUNCTION f() RENAME TO replaced_f;
ALTER FUNCTION g() RENAME TO f;
DROP FUNCTION replaced_f();`,
  },
  {
    name: 'a column that was copied into a new one and dropped keeps its values',
    before: USERS,
    up: 'ALTER TABLE users ADD alias varchar(20); UPDATE users SET alias = nick WHERE nick IS NOT NULL; ALTER TABLE users DROP nick',
    down: 'ALTER TABLE users RENAME COLUMN alias TO nick;',
    keeps: ALL_USERS,
  },
  {
    name: 'a type change by way of a second column keeps its values',
    before: USERS,
    up: 'ALTER TABLE users RENAME age TO old; ALTER TABLE users ADD fresh bigint; UPDATE users SET fresh = old::bigint; ALTER TABLE users DROP old; ALTER TABLE users RENAME fresh TO age',
    dataGaps: ['users.age is cast back to integer'],
    keeps: ALL_USERS,
  },
  {
    name: 'a table that was copied into a new one and dropped keeps its rows',
    before: USERS,
    up: `CREATE TABLE people (key int PRIMARY KEY, label text, nick varchar(20), years int);
      INSERT INTO people (key, label, nick, years) SELECT u.id, name, nick, age FROM users u; DROP TABLE users`,
    dataGaps: ['users.name holds a NULL', 'sequence of users.id', 'constraint users_pkey'],
    keeps: ALL_USERS,
  },
  {
    name: 'columns that were copied by position keep their values',
    before: `CREATE TABLE a (x int, y text); INSERT INTO a VALUES (1, 'one')`,
    up: 'CREATE TABLE b (n int, label text); INSERT INTO b SELECT * FROM a; DROP TABLE a',
    keeps: 'SELECT x, y FROM a',
  },
  {
    name: 'of two copies of a dropped column, the first is kept',
    before: USERS,
    up: 'ALTER TABLE users ADD a varchar(20), ADD b varchar(20); UPDATE users SET a = nick, b = nick; ALTER TABLE users DROP nick',
    down: 'ALTER TABLE users RENAME COLUMN a TO nick;\nALTER TABLE users DROP COLUMN b;',
    keeps: ALL_USERS,
  },
  {
    name: 'a table that was rebuilt under its own name keeps its rows',
    before: USERS,
    up: 'CREATE TABLE fresh AS SELECT * FROM users; ALTER TABLE users RENAME TO stale; DROP TABLE stale; ALTER TABLE fresh RENAME TO users',
    dataGaps: ['users.id holds a NULL', 'users.name holds a NULL', 'sequence of users.id', 'constraint users_pkey'],
    keeps: ALL_USERS,
  },
  {
    name: 'rows that a copy leaves out, and later changes to the copy, are named',
    before: 'CREATE TABLE a (n int); CREATE TABLE t (old text)',
    up: `CREATE TABLE b AS SELECT n FROM a WHERE n > 0; DROP TABLE a;
      ALTER TABLE t ADD fresh text; UPDATE t SET fresh = old; UPDATE t SET fresh = lower(fresh); ALTER TABLE t DROP old`,
    dataGaps: ['t.old keeps the values', 'rows of a that the up does not copy'],
  },
  {
    name: 'a column that was dropped and added again is named as lost',
    before: USERS,
    up: 'ALTER TABLE users DROP nick, ADD nick varchar(20)',
    dataGaps: ['the up replaces column users.nick'],
  },
  {
    name: 'a column that was dropped and added again is named as lost under the new name of its table too',
    before: 'CREATE TABLE t (a text)',
    up: 'ALTER TABLE t DROP a; ALTER TABLE t ADD a text; ALTER TABLE t RENAME TO u',
    dataGaps: ['the up replaces column t.a;'],
  },
  {
    name: 'a table that was dropped and made again is named as lost under the new name of its schema too',
    before: 'CREATE SCHEMA s; CREATE TABLE s.t (a text)',
    up: 'DROP TABLE s.t; CREATE TABLE s.t (a text); ALTER SCHEMA s RENAME TO z',
    dataGaps: ['the up replaces table s.t;'],
  },
  {
    name: 'values that were computed from a dropped column are named before they are dropped',
    before: USERS,
    up: `ALTER TABLE users ADD adult boolean; UPDATE users SET adult = age > 17 WHERE id > 0; CREATE TABLE nicks (nick text);
      INSERT INTO nicks SELECT DISTINCT nick FROM users; ALTER TABLE users DROP age, DROP nick`,
    dataGaps: [
      'users.nick comes back empty',
      'users.age comes back with its default',
      'drops column users.adult',
      'drops table nicks',
    ],
  },
];
