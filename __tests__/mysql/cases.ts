// Ups for BASE. Each gets an exact down, and its result is reached from BASE by a diff.
export const BASE = `
CREATE TABLE teams (id int PRIMARY KEY AUTO_INCREMENT, name varchar(40) NOT NULL, code char(3), UNIQUE KEY by_code (code));
CREATE TABLE users (
  id bigint unsigned PRIMARY KEY AUTO_INCREMENT,
  team_id int,
  mentor_id bigint unsigned,
  email varchar(100) NOT NULL COMMENT 'it''s theirs',
  nick varchar(20) CHARACTER SET latin1 DEFAULT 'x',
  role enum('member','admin') NOT NULL DEFAULT 'member',
  age int,
  settings json,
  token char(36) DEFAULT (uuid()),
  seen timestamp(3) NULL DEFAULT CURRENT_TIMESTAMP(3) ON UPDATE CURRENT_TIMESTAMP(3),
  domain varchar(100) AS (substring_index(email, '@', -1)) VIRTUAL,
  secret int INVISIBLE,
  KEY by_email (email(10), age),
  FOREIGN KEY (team_id) REFERENCES teams (id) ON DELETE CASCADE,
  CONSTRAINT mentor FOREIGN KEY (mentor_id) REFERENCES users (id),
  CONSTRAINT adult CHECK (age >= 18)
);
CREATE TABLE notes (id int PRIMARY KEY, body text) DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_unicode_ci COMMENT='notes';
ALTER TABLE notes ADD COLUMN title varchar(10);
CREATE TABLE logs (day int NOT NULL, line text)
  PARTITION BY RANGE (day) (PARTITION p0 VALUES LESS THAN (10), PARTITION p1 VALUES LESS THAN (20));
INSERT INTO teams (name, code) VALUES ('first', 'abc');
CREATE VIEW team_names AS SELECT name FROM teams;
CREATE TRIGGER tidy BEFORE INSERT ON notes FOR EACH ROW BEGIN SET NEW.body = trim(NEW.body); END;
CREATE TRIGGER fill BEFORE INSERT ON notes FOR EACH ROW SET NEW.body = coalesce(NEW.body, '');
CREATE FUNCTION twice(n int) RETURNS int DETERMINISTIC RETURN n * 2;
CREATE PROCEDURE sweep() BEGIN DELETE FROM logs WHERE day < 0; END;
CREATE EVENT nightly ON SCHEDULE EVERY 1 DAY DISABLE DO CALL sweep();
`;

export const UPS = {
  'a new table': 'CREATE TABLE posts (id int PRIMARY KEY, team int, FOREIGN KEY (team) REFERENCES teams (id));',
  'tables that refer to each other':
    'CREATE TABLE a (id int PRIMARY KEY, b int); CREATE TABLE b (id int PRIMARY KEY, a int, FOREIGN KEY (a) REFERENCES a (id)); ALTER TABLE a ADD FOREIGN KEY (b) REFERENCES b (id);',
  'a dropped table': 'DROP TABLE users;',
  'a dropped table with triggers': 'DROP TABLE notes;',
  'a dropped table with partitions': 'DROP TABLE logs;',
  'a renamed table': 'RENAME TABLE users TO people;',
  'a table renamed by ALTER, with its triggers': 'ALTER TABLE notes RENAME TO memos;',
  'a table that another replaces':
    'RENAME TABLE logs TO old_logs; CREATE TABLE logs (id int PRIMARY KEY); CREATE TABLE x (id int, FOREIGN KEY (id) REFERENCES logs (id));',
  'dropped columns': 'ALTER TABLE users DROP nick, DROP settings, DROP token, DROP seen, DROP domain, DROP secret;',
  'a renamed column of a key': 'ALTER TABLE users RENAME COLUMN team_id TO team;',
  'a renamed column that others refer to': 'ALTER TABLE teams CHANGE id team_id int NOT NULL AUTO_INCREMENT;',
  'a column that is renamed and changed': 'ALTER TABLE users CHANGE nick alias varchar(30) NOT NULL;',
  'two columns that swap names': 'ALTER TABLE notes CHANGE body title text, CHANGE title body varchar(10);',
  'a column whose name a new one takes':
    'ALTER TABLE notes CHANGE id old_id int; ALTER TABLE notes ADD id char(36), DROP PRIMARY KEY, ADD PRIMARY KEY (id), ADD KEY (old_id);',
  'a change of case': 'ALTER TABLE notes CHANGE title Title varchar(10);',
  'moved columns': 'ALTER TABLE users MODIFY age int FIRST, ADD bio text AFTER email;',
  'a longer enum': "ALTER TABLE users MODIFY role enum('member','admin','guest') NOT NULL DEFAULT 'guest';",
  'a virtual column that becomes stored':
    'ALTER TABLE users DROP domain; ALTER TABLE users ADD domain varchar(100) AS (lower(email)) STORED;',
  'a wider key on both sides':
    'ALTER TABLE users DROP FOREIGN KEY users_ibfk_1; ALTER TABLE teams MODIFY id bigint NOT NULL AUTO_INCREMENT; ALTER TABLE users MODIFY team_id bigint; ALTER TABLE users ADD CONSTRAINT users_ibfk_1 FOREIGN KEY (team_id) REFERENCES teams (id) ON DELETE CASCADE;',
  'a foreign key with its implicit index':
    'ALTER TABLE notes ADD team int, ADD CONSTRAINT team FOREIGN KEY (team) REFERENCES teams (id);',
  'an index that replaces an implicit one': 'CREATE INDEX by_team ON users (team_id, age);',
  'an index that replaces that of a named key': 'CREATE UNIQUE INDEX by_mentor ON users (mentor_id);',
  'a dropped foreign key': 'ALTER TABLE users DROP FOREIGN KEY mentor;',
  'another action of a foreign key':
    'ALTER TABLE users DROP FOREIGN KEY mentor; ALTER TABLE users ADD CONSTRAINT mentor FOREIGN KEY (mentor_id) REFERENCES users (id) ON DELETE SET NULL;',
  'a renamed index': 'ALTER TABLE users RENAME INDEX by_email TO email_age;',
  'a full-text index': 'CREATE FULLTEXT INDEX words ON notes (body);',
  'another primary key':
    'ALTER TABLE notes MODIFY title varchar(10) NOT NULL, DROP PRIMARY KEY, ADD PRIMARY KEY (id, title);',
  'another check':
    "ALTER TABLE users DROP CONSTRAINT adult; ALTER TABLE users ADD CONSTRAINT adult CHECK (age >= 21 AND email <> 'x');",
  'a converted table': 'ALTER TABLE notes CONVERT TO CHARACTER SET utf8mb4 COLLATE utf8mb4_bin;',
  'table options':
    "ALTER TABLE notes COMMENT = '', ROW_FORMAT = COMPACT, STATS_PERSISTENT = 0; ALTER TABLE teams COMMENT 'all';",
  'a new partition': 'ALTER TABLE logs ADD PARTITION (PARTITION p2 VALUES LESS THAN (30));',
  'a dropped partition': 'ALTER TABLE logs DROP PARTITION p1;',
  'new partitions': 'ALTER TABLE notes PARTITION BY HASH (id) PARTITIONS 2;',
  'another view':
    'CREATE OR REPLACE VIEW team_names AS SELECT name, code FROM teams; CREATE VIEW also AS SELECT name FROM team_names;',
  'the first of two triggers': 'DROP TRIGGER tidy;',
  'routines and events':
    'DROP FUNCTION twice; DROP EVENT nightly; DROP PROCEDURE sweep; CREATE PROCEDURE sweep() SELECT 1;',
  'a prepared rename':
    "SET @s = IF(1, 'ALTER TABLE notes RENAME COLUMN title TO heading', 'SELECT 1'); PREPARE s FROM @s; EXECUTE s; DEALLOCATE PREPARE s;",
};
