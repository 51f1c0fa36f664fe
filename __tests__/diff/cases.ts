import type { Pair } from './schemas.js';

/** Two schemas that were built apart. */
export interface Case extends Pair {
  name: string;
  renames?: string[];
  /** The up, where its form matters. Empty if the schemas do not differ. */
  up?: string;
  /** What it drops with its data. Absent means nothing. */
  losses?: string[];
  /** A part of each other warning, in order. Absent means none. */
  warnings?: string[];
  /** A query that gives the same rows before the up, after it and after the down. A second one is for after the up. */
  keeps?: [string, string?];
}

const USERS = 'CREATE TABLE users (id serial PRIMARY KEY, nick text UNIQUE);';
const WITH_ROWS = `${USERS} INSERT INTO users (nick) VALUES ('ada'), (NULL);`;
const ALL_USERS = 'SELECT id::int, nick FROM users ORDER BY 1';
const MOODS = (values: string, rest = '') => `CREATE TYPE mood AS ENUM (${values}); CREATE TABLE t (m mood ${rest});`;
const EVENTS = 'CREATE TABLE events (id int, kind text) PARTITION BY RANGE (id);';
const partition = (name: string, from: number, to: number) =>
  `CREATE TABLE ${name} PARTITION OF events FOR VALUES FROM (${from}) TO (${to});`;
const EVENT_ROWS = "INSERT INTO events VALUES (1, 'a'), (15, 'b');";
const ALL_EVENTS = 'SELECT id::int, kind FROM events ORDER BY 1';

const STAMP = 'CREATE FUNCTION stamp() RETURNS trigger LANGUAGE plpgsql AS $$BEGIN RETURN NEW; END$$;';
const stampOn = (table: string) =>
  `CREATE TRIGGER stamp BEFORE INSERT ON ${table} FOR EACH ROW EXECUTE FUNCTION stamp();`;
const HALVES = EVENTS + partition('low', 0, 10) + partition('high', 10, 20);
const included = (type: string) => `CREATE TABLE p (id int, n ${type}, PRIMARY KEY (id) INCLUDE (n));
  CREATE TABLE q (id int, n ${type}); CREATE UNIQUE INDEX ON q (id) INCLUDE (n);
  CREATE TABLE c (p int REFERENCES p, q int REFERENCES q (id));`;

const same: Case[] = [
  {
    name: 'the order of columns and the names that PostgreSQL made up are no difference',
    before: `CREATE TABLE old (b int CHECK (b > 0), id serial PRIMARY KEY, n int GENERATED ALWAYS AS IDENTITY, a int CONSTRAINT chosen UNIQUE REFERENCES old,
      CHECK (a > b), CHECK (a < 2 * b)); CREATE INDEX ON old (b); ALTER TABLE old RENAME TO t`,
    wanted: `CREATE TABLE t (id serial PRIMARY KEY, a int UNIQUE REFERENCES t, b int CHECK (b > 0), n int GENERATED ALWAYS AS IDENTITY,
      CHECK (a < 2 * b), CHECK (a > b)); CREATE INDEX ON t (b)`,
    up: '',
  },
  {
    name: "a dump's made-up names, its usual owner and the defaults of its server are no difference",
    before:
      'CREATE TABLE old (id serial PRIMARY KEY); ALTER TABLE old RENAME TO t; ALTER DEFAULT PRIVILEGES GRANT SELECT ON TABLES TO web',
    wanted: `CREATE TABLE t (id serial CONSTRAINT t_pkey PRIMARY KEY); ALTER TABLE t OWNER TO shop;
      ALTER SCHEMA public OWNER TO shop; GRANT ALL ON SCHEMA public TO PUBLIC; ALTER DEFAULT PRIVILEGES FOR ROLE shop GRANT SELECT ON TABLES TO web`,
    dumps: ['wanted'],
    up: '',
  },
  {
    name: "an owner other than a dump's usual one is a difference",
    before: 'CREATE TABLE a (); CREATE TABLE b (); CREATE TABLE c ()',
    wanted: `CREATE TABLE a (); CREATE TABLE b (); CREATE TABLE c ();
      ALTER TABLE a OWNER TO audit; ALTER TABLE b OWNER TO shop; ALTER TABLE c OWNER TO shop`,
    dumps: ['wanted'],
    up: 'ALTER TABLE a OWNER TO audit;',
  },
  {
    name: 'a schema written by hand need not repeat the owner of a dump, an extension or a role',
    before: `${USERS} ALTER TABLE users OWNER TO shop; CREATE EXTENSION pg_trgm; CREATE ROLE reader`,
    wanted: USERS,
    dumps: ['before'],
    up: '',
  },
  {
    name: "what the prelude made is not touched, whatever a dump says of it, but the project's trigger on it is",
    prelude: 'CREATE TABLE accounts (id int)',
    before: '',
    wanted: `ALTER TABLE accounts ADD n serial PRIMARY KEY, ALTER id TYPE bigint;
      CREATE TRIGGER quiet BEFORE UPDATE ON accounts FOR EACH ROW EXECUTE FUNCTION suppress_redundant_updates_trigger()`,
    dumps: ['wanted'],
    up: 'CREATE TRIGGER quiet BEFORE UPDATE ON accounts FOR EACH ROW EXECUTE FUNCTION suppress_redundant_updates_trigger();',
  },
  {
    name: 'a view that froze the time at which it was made is no difference, and a new one says now',
    before: "CREATE VIEW v AS SELECT 'now'::timestamp AS made",
    wanted: "CREATE VIEW v AS SELECT 'now'::timestamp AS made; CREATE VIEW w AS SELECT 'now'::timestamp AS made",
    up: "CREATE VIEW w AS\n SELECT 'now'::timestamp without time zone AS made;",
  },
  {
    name: 'a date that was written out is a difference',
    before: "CREATE TABLE t (due date DEFAULT '2020-01-01')",
    wanted: "CREATE TABLE t (due date DEFAULT '2021-01-01')",
    up: "ALTER TABLE t ALTER COLUMN due SET DEFAULT '2021-01-01'::date;",
  },
];

const tables: Case[] = [
  {
    name: 'a new table is one CREATE TABLE with its constraints',
    before: WITH_ROWS,
    wanted: `CREATE TABLE posts (id bigserial PRIMARY KEY, n int GENERATED ALWAYS AS IDENTITY, parent bigint REFERENCES posts, author int NOT NULL, slug text UNIQUE CHECK (slug <> ''));
      ${USERS} ALTER TABLE posts ADD FOREIGN KEY (author) REFERENCES users; CREATE INDEX ON posts (author)`,
    up: `CREATE TABLE posts (
  id bigserial,
  n integer GENERATED ALWAYS AS IDENTITY,
  parent bigint,
  author integer NOT NULL,
  slug text,
  CONSTRAINT posts_pkey PRIMARY KEY (id),
  CONSTRAINT posts_slug_key UNIQUE (slug),
  CONSTRAINT posts_parent_fkey FOREIGN KEY (parent) REFERENCES posts(id),
  CONSTRAINT posts_author_fkey FOREIGN KEY (author) REFERENCES users(id),
  CONSTRAINT posts_slug_check CHECK ((slug <> ''::text))
);

CREATE INDEX posts_author_idx ON posts (author);`,
  },
  {
    name: 'a name that was chosen is reached by a rename, and a sequence keeps its counter',
    before: `${WITH_ROWS} CREATE INDEX ON users (id, nick)`,
    wanted: `${USERS.replace('UNIQUE', 'CONSTRAINT one_nick UNIQUE')} CREATE INDEX by_both ON users (id, nick); ALTER SEQUENCE users_id_seq RENAME TO ids`,
    up: `ALTER SEQUENCE users_id_seq RENAME TO ids;
ALTER TABLE users RENAME CONSTRAINT users_nick_key TO one_nick;
ALTER INDEX users_id_nick_idx RENAME TO by_both;`,
    keeps: ['SELECT last_value FROM users_id_seq', 'SELECT last_value FROM ids'],
  },
  {
    name: 'a new constraint does not take the made-up name of one that stays',
    before: 'CREATE TABLE t (a int, b int, CHECK (a > b))',
    wanted: 'CREATE TABLE t (a int, b int, CHECK (a < 9 * b), CHECK (a > b))',
    up: 'ALTER TABLE t ADD CONSTRAINT t_check2 CHECK ((a < (9 * b)));',
  },
  {
    name: 'a view gets a column at its end without being dropped, and the word TODO stays as it is',
    before: 'CREATE VIEW v AS SELECT 1 AS a; CREATE VIEW w AS SELECT a FROM v',
    wanted: "CREATE VIEW v AS SELECT 1 AS a, 'TODO' AS b; CREATE VIEW w AS SELECT a FROM v",
    up: "CREATE OR REPLACE VIEW v AS\n SELECT 1 AS a,\n    'TODO'::text AS b;",
  },
  {
    name: 'a constraint is validated in place',
    before: 'CREATE TABLE t (a int); ALTER TABLE t ADD CONSTRAINT c CHECK (a > 0) NOT VALID',
    wanted: 'CREATE TABLE t (a int CONSTRAINT c CHECK (a > 0))',
    up: 'ALTER TABLE t VALIDATE CONSTRAINT c;',
  },
  {
    name: 'a wider type needs no warning, and any other cast gets one',
    before: `CREATE TABLE t (id serial, a varchar(5), b text); INSERT INTO t (a, b) VALUES ('x', '12'); CREATE VIEW v AS SELECT b FROM t`,
    wanted: 'CREATE TABLE t (id bigserial, a varchar(9), b int); CREATE VIEW v AS SELECT b FROM t',
    warnings: ['t.b is cast to integer'],
    keeps: ['SELECT id::int, a, b::text FROM v NATURAL JOIN t'],
  },
  {
    name: 'a serial that becomes an identity goes on after the highest id',
    before: WITH_ROWS,
    wanted: USERS.replace('serial', 'int GENERATED BY DEFAULT AS IDENTITY'),
    keeps: ['SELECT last_value, is_called FROM users_id_seq'],
  },
  {
    name: 'a generated column that becomes a plain one keeps its values, also when its source goes',
    before: 'CREATE TABLE t (a int, b int GENERATED ALWAYS AS (a + 1) STORED); INSERT INTO t VALUES (1)',
    wanted: 'CREATE TABLE t (b bigint)',
    losses: ['column t.a'],
    keeps: ['SELECT 2 AS b', 'SELECT b::int FROM t'],
  },
  {
    name: 'a plain column that becomes generated counts as a loss',
    before: 'CREATE TABLE t (a int, b int)',
    wanted: 'CREATE TABLE t (a int, b int GENERATED ALWAYS AS (a + 1) STORED)',
    losses: ['column t.b'],
  },
  {
    name: 'a NOT NULL column without a default warns, and is filled where the migrations made rows',
    before: 'CREATE TABLE a (n int); CREATE TABLE b (n int); INSERT INTO b VALUES (1)',
    wanted: 'CREATE TABLE a (n int, s text NOT NULL); CREATE TABLE b (n int, s text NOT NULL)',
    warnings: ['the up fails if a has rows', "b.s is filled with ''"],
  },
  {
    name: 'tables, attributes, free sequences and the extensions that a dump lacks are losses, and views are not',
    before: `${USERS} CREATE VIEW v AS SELECT 1 AS n; CREATE SEQUENCE s; CREATE TYPE c AS (a int, b int); CREATE EXTENSION pg_trgm`,
    wanted: 'CREATE TYPE c AS (a int)',
    dumps: ['wanted'],
    losses: ['extension pg_trgm', 'attribute c.b', 'table users', 'sequence s'],
  },
  {
    name: 'a function may use a view that comes later, but one with a mistake in its body is named',
    before: '',
    wanted: `SET LOCAL check_function_bodies = off; CREATE VIEW v AS SELECT 1 AS n; CREATE FUNCTION good() RETURNS int LANGUAGE sql AS 'SELECT n FROM v';
      CREATE FUNCTION bad() RETURNS int LANGUAGE sql AS 'SELECT m FROM v'`,
    warnings: ['The body of function bad() does not work in the wanted schema: column "m" does not exist'],
  },
  {
    name: 'a table that a WITH query hides, and a type that PostgreSQL has too, keep their schema',
    before: 'CREATE TABLE t (a int)',
    wanted: `CREATE TABLE t (a int); CREATE VIEW v AS WITH t AS (SELECT 1 AS a) SELECT a FROM public.t;
      CREATE DOMAIN public.name AS text; CREATE TABLE u (n public.name)`,
  },
];

const renames: Case[] = [
  {
    name: 'a renamed table and column keep their rows, their keys and their view',
    before: `${WITH_ROWS} CREATE VIEW v AS SELECT id FROM users`,
    wanted:
      'CREATE TABLE "People" (id serial PRIMARY KEY, alias text UNIQUE); CREATE VIEW v AS SELECT id FROM "People"',
    renames: ['users.nick=alias', 'users=People'],
    up: 'ALTER TABLE users RENAME TO "People";\nALTER TABLE "People" RENAME COLUMN nick TO alias;',
    keeps: [ALL_USERS, 'SELECT id, alias AS nick FROM "People" ORDER BY 1'],
  },
  {
    name: 'a schema is renamed, a table moves, and a column may be named by its new table',
    before:
      'CREATE SCHEMA a; CREATE TABLE a.t (x int); CREATE SCHEMA d; CREATE TABLE d.u (y int); INSERT INTO d.u VALUES (1)',
    wanted: 'CREATE SCHEMA b; CREATE TABLE b.t (x int); CREATE SCHEMA c; CREATE TABLE c.w (z int)',
    renames: ['a=b', 'd.u=c.w', 'c.w.y=z'],
    keeps: ['SELECT y FROM d.u', 'SELECT z AS y FROM c.w'],
  },
  {
    name: 'a table moves into a schema of the prelude',
    prelude: 'CREATE SCHEMA app',
    before: 'CREATE TABLE t (a int)',
    wanted: 'CREATE TABLE app.t (a int)',
    renames: ['t=app.t'],
    up: 'ALTER TABLE t SET SCHEMA app;',
  },
  {
    name: 'two columns swap their names',
    before: "CREATE TABLE t (a text, b text); INSERT INTO t VALUES ('a', 'b')",
    wanted: 'CREATE TABLE t (a text, b text)',
    renames: ['t.a=b', 't.b=a'],
    keeps: ['SELECT a, b FROM t', 'SELECT b AS a, a AS b FROM t'],
  },
  {
    name: "an enum's value is renamed in place",
    before: `${MOODS("'sad', 'ok'")} INSERT INTO t VALUES ('sad')`,
    wanted: MOODS("'blue', 'ok'"),
    renames: ['mood.sad=blue'],
    up: "ALTER TYPE mood RENAME VALUE 'sad' TO 'blue';",
  },
  {
    name: 'what looks renamed is dropped with a hint, where nobody said so',
    before: 'CREATE TABLE t (a varchar(5), n int); CREATE SCHEMA s; CREATE TABLE "my log" (x int, y int)',
    wanted: 'CREATE TABLE t (b varchar(9), n int, d date); CREATE SCHEMA s; CREATE TABLE s.log (x int, y int, z int)',
    losses: ['table "my log"', 'column t.a'],
    warnings: ["--rename 'my log=s.log'", '--rename t.a=b'],
  },
];

const types: Case[] = [
  {
    name: 'enum values are added in place',
    before: `${MOODS("'b', 'd'")} INSERT INTO t VALUES ('d')`,
    wanted: MOODS("'a', 'b', 'c', 'd', 'e'"),
    up: "ALTER TYPE mood ADD VALUE 'a' BEFORE 'b';\nALTER TYPE mood ADD VALUE 'c' BEFORE 'd';\nALTER TYPE mood ADD VALUE 'e';",
    keeps: ['SELECT m::text FROM t'],
  },
  {
    name: 'an enum is rebuilt where its new value is used at once',
    before: `${MOODS("'a'")} INSERT INTO t VALUES ('a')`,
    wanted: MOODS("'a', 'b'", "DEFAULT 'b'"),
    warnings: ['type mood in place, so it is rebuilt', 'the up fails if t.m holds a value'],
    keeps: ['SELECT m::text FROM t'],
  },
  {
    name: 'an enum becomes a domain of the same name',
    before: `${MOODS("'a'")} INSERT INTO t VALUES ('a')`,
    wanted: 'CREATE DOMAIN mood AS text; CREATE TABLE t (m mood)',
    warnings: ['type mood in place', 't.m is cast to mood'],
    keeps: ['SELECT m::text FROM t'],
  },
];

const keys: Case[] = [
  {
    name: 'a foreign key makes way for the new type of a column that its key includes',
    before: `${included('int')} INSERT INTO p VALUES (1, 2); INSERT INTO q VALUES (1, 3); INSERT INTO c VALUES (1, 1);`,
    wanted: included('bigint'),
    keeps: ['SELECT c.*, p.n::int FROM c JOIN p ON id = c.p'],
  },
  {
    name: 'a check of 3,000 terms is added',
    before: 'CREATE TABLE t (a int)',
    wanted: `CREATE TABLE t (a int CHECK (${Array(3000).fill('a').join(' + ')} > 0))`,
  },
];

const partitions: Case[] = [
  ...[
    [
      "an index takes over that of a partition's key",
      'ALTER TABLE low ADD CONSTRAINT own UNIQUE (id);',
      'ALTER TABLE low ADD CONSTRAINT own UNIQUE (id); CREATE UNIQUE INDEX ON events (id);',
    ],
    [
      'an index that was made with ONLY gets its parts',
      'CREATE INDEX own ON low (kind); CREATE INDEX whole ON ONLY events (kind);',
      'CREATE INDEX own ON low (kind); CREATE INDEX whole ON events (kind);',
    ],
    [
      'an index that was made with ONLY gets one of its parts',
      'CREATE INDEX own ON low (kind); CREATE INDEX whole ON ONLY events (kind);',
      'CREATE INDEX own ON low (kind); CREATE INDEX whole ON ONLY events (kind); ALTER INDEX whole ATTACH PARTITION own;',
    ],
    [
      'a key that was made with ONLY gets its other parts',
      `ALTER TABLE low ADD UNIQUE (id); ALTER TABLE ONLY events ADD UNIQUE (id);
        ALTER INDEX events_id_key ATTACH PARTITION low_id_key;`,
      'ALTER TABLE events ADD UNIQUE (id);',
    ],
    ["a partition's trigger gives way to the parent's", STAMP + stampOn('low'), STAMP + stampOn('events')],
  ].map(([name, before, wanted]): Case => ({
    name,
    before: HALVES + EVENT_ROWS + before,
    wanted: HALVES + wanted,
    keeps: [ALL_EVENTS],
  })),
  {
    name: 'a table that gets partitions is rebuilt with its rows, its counter and the keys that refer to it',
    before: `CREATE TABLE events (id serial PRIMARY KEY, kind text, n text, old int); ${EVENT_ROWS} CREATE TABLE notes (event int REFERENCES events); INSERT INTO notes VALUES (1)`,
    wanted: `CREATE TABLE events (id serial PRIMARY KEY, kind text, n int) PARTITION BY RANGE (id); ${partition('early', 0, 99)} CREATE TABLE notes (event int REFERENCES events)`,
    losses: ['column events.old'],
    warnings: ['table events in place, so it is rebuilt'],
    keeps: [ALL_EVENTS],
  },
  {
    name: "a partition key's type changes by a rebuild, in which the partitions keep their names",
    before: EVENTS + partition('early', 0, 99) + EVENT_ROWS,
    wanted: EVENTS.replace('int', 'bigint') + partition('early', 0, 99),
    warnings: ['table events in place', 'table early in place'],
    keeps: [ALL_EVENTS],
  },
  {
    name: 'partitions that stay as tables keep their rows, which the down does not double',
    before: HALVES + EVENT_ROWS + STAMP + stampOn('events'),
    wanted:
      STAMP +
      ['events', 'low', 'high'].map((name) => `CREATE TABLE ${name} (id int, kind text); ${stampOn(name)}`).join(''),
    warnings: ['table events in place', 'stay there, and are no longer in events'],
    keeps: [ALL_EVENTS, 'TABLE events UNION ALL TABLE low UNION ALL TABLE high ORDER BY 1'],
  },
  {
    name: 'a partition that is split hands its rows to the new ones',
    before: EVENTS + partition('whole', 0, 20) + EVENT_ROWS,
    wanted: EVENTS + partition('low', 0, 10) + partition('high', 10, 20),
    losses: ['table whole'],
    warnings: ['the rows of whole are inserted into events again; those that no other partition takes are destroyed'],
    keeps: [ALL_EVENTS],
  },
  {
    name: 'a new partition warns of the rows in the default one',
    before: `${EVENTS} CREATE TABLE rest PARTITION OF events DEFAULT;`,
    wanted: `${EVENTS} CREATE TABLE rest PARTITION OF events DEFAULT; ${partition('low', 0, 10)}`,
    up: 'CREATE TABLE low PARTITION OF events FOR VALUES FROM (0) TO (10);',
    warnings: ['the up fails if rest holds rows that belong in low'],
  },
];

export const CASES = [...same, ...tables, ...renames, ...types, ...keys, ...partitions];
