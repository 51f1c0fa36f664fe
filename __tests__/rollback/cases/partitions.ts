import { ALL_USERS, type Case, USERS } from './case.js';

const EVENTS = `CREATE TABLE events (id int PRIMARY KEY, kind text DEFAULT 'x' CHECK (kind <> '')) PARTITION BY RANGE (id);
  CREATE TABLE low PARTITION OF events FOR VALUES FROM (0) TO (10); CREATE TABLE rest PARTITION OF events DEFAULT;
  CREATE INDEX ON events (kind); INSERT INTO events VALUES (1, 'a'), (50, 'b');
  CREATE TRIGGER quiet BEFORE UPDATE ON events FOR EACH ROW EXECUTE FUNCTION suppress_redundant_updates_trigger();`;
const ALL_EVENTS = 'SELECT id, kind FROM events ORDER BY id';

export const partitions: Case[] = [
  {
    name: 'the rows of a new partition go back to the default one',
    before: EVENTS,
    up: `ALTER TABLE events DETACH PARTITION rest; CREATE TABLE mid PARTITION OF events FOR VALUES FROM (10) TO (60);
      WITH moved AS (DELETE FROM rest WHERE id < 60 RETURNING *) INSERT INTO events SELECT * FROM moved; ALTER TABLE events ATTACH PARTITION rest DEFAULT`,
    dataGaps: ['inserts into events', 'deletes from rest'],
    down: 'ALTER TABLE events DETACH PARTITION mid;\nALTER TABLE mid NO FORCE ROW LEVEL SECURITY;\nINSERT INTO events (id, kind)\nSELECT id, kind FROM mid;\nDROP TABLE mid;',
    keeps: ALL_EVENTS,
  },
  {
    name: 'a new partition or child that has nowhere to put its rows says that they are destroyed',
    before: 'CREATE TABLE events (id int) PARTITION BY LIST (id); CREATE TABLE animals (id int)',
    up: 'CREATE TABLE one PARTITION OF events FOR VALUES IN (1); CREATE TABLE birds () INHERITS (animals)',
    down: 'DROP TABLE birds;\nDROP TABLE one;',
    dataGaps: ['drops birds, and destroys the rows of animals', 'drops one, and destroys the rows of events'],
  },
  {
    name: 'a detached partition is attached again',
    before: EVENTS,
    up: 'ALTER TABLE events DETACH PARTITION low',
    keeps: ALL_EVENTS,
  },
  {
    name: 'an attached table is detached with its rows',
    before: `${EVENTS} CREATE TABLE mid (id int NOT NULL, kind text CONSTRAINT events_kind_check CHECK (kind <> '')); INSERT INTO mid VALUES (15, 'c')`,
    up: 'ALTER TABLE events ATTACH PARTITION mid FOR VALUES FROM (10) TO (20)',
    keeps: 'SELECT * FROM mid',
  },
  {
    name: 'a dropped partitioned table comes back with its partitions and their own settings',
    before: `${EVENTS} ALTER INDEX low_kind_idx RENAME TO by_kind; ALTER INDEX low_pkey RENAME TO low_key; ALTER TABLE low ALTER kind SET DEFAULT 'own', ADD CHECK (id > 0)`,
    up: 'DROP TABLE events',
    dataGaps: ['events comes back empty', 'low comes back empty', 'rest comes back empty'],
  },
  {
    name: 'columns and indexes of a partitioned table are changed through the parent',
    before: EVENTS,
    up: 'ALTER TABLE events ADD extra int NOT NULL DEFAULT 1; ALTER TABLE events RENAME kind TO sort; DROP INDEX events_kind_idx; CREATE INDEX ON events (extra)',
    down: `ALTER TABLE events RENAME COLUMN sort TO kind;
ALTER TABLE events DROP COLUMN extra;
CREATE INDEX events_kind_idx ON events (kind);`,
    keeps: ALL_EVENTS,
  },
  {
    name: 'a type change of a partitioned table reaches the views of its partitions',
    before: `${EVENTS} CREATE VIEW v AS SELECT kind FROM low`,
    up: 'DROP VIEW v; ALTER TABLE events ALTER kind TYPE varchar(9); CREATE VIEW v AS SELECT kind FROM low',
    dataGaps: ['events.kind is cast back'],
    keeps: ALL_EVENTS,
  },
  {
    name: 'a table that became a partition of its successor keeps its rows',
    before: USERS,
    up: `ALTER TABLE users RENAME TO early; CREATE TABLE users (LIKE early) PARTITION BY RANGE (id);
      ALTER TABLE users ATTACH PARTITION early FOR VALUES FROM (0) TO (100)`,
    keeps: ALL_USERS,
  },
  {
    name: 'a table that was rebuilt with partitions gets its rows copied back',
    before: `${USERS} CREATE TABLE posts (author int CONSTRAINT fk REFERENCES users); INSERT INTO posts VALUES (2)`,
    up: `ALTER TABLE users RENAME TO old; ALTER INDEX users_pkey RENAME TO old_pkey;
      CREATE TABLE users (LIKE old INCLUDING ALL) PARTITION BY HASH (id); ALTER SEQUENCE users_id_seq OWNED BY users.id;
      CREATE TABLE p0 PARTITION OF users FOR VALUES WITH (MODULUS 1, REMAINDER 0); INSERT INTO users SELECT * FROM old;
      DROP TABLE old CASCADE; ALTER TABLE posts ADD CONSTRAINT fk FOREIGN KEY (author) REFERENCES users`,
    keeps: `${ALL_USERS.replace('SELECT', 'SELECT (SELECT last_value FROM users_id_seq),')}`,
  },
  {
    name: 'a partitioned table that was rebuilt plain gets its rows copied back',
    before: EVENTS,
    up: 'CREATE TABLE plain AS SELECT id, kind FROM events; DROP TABLE events; ALTER TABLE plain RENAME TO events',
    keeps: ALL_EVENTS,
  },
  {
    name: 'inheritance is put back',
    before:
      'CREATE TABLE p (a int NOT NULL); CREATE TABLE c (b int) INHERITS (p); CREATE TABLE d (a int NOT NULL); CREATE TABLE bare ()',
    up: 'DROP TABLE c, bare; ALTER TABLE d INHERIT p',
    dataGaps: ['c comes back empty', 'bare comes back empty'],
  },
];
