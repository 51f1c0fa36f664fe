/** One migration, run on PGlite and, where it is installed, on a real server. */
export interface Case {
  name: string;
  before: string;
  up: string;
  /** The statements of the down, where their form matters. */
  down?: string;
  /** A part of each data gap, in order. Absent means none. */
  dataGaps?: string[];
  /** A part of each schema gap, in order. Absent means that the down is exact. */
  schemaGaps?: string[];
  /** A query that must give the same rows after the down as before the up. */
  keeps?: string;
  /** Its SQL is newer than the real server. */
  needsNewServer?: boolean;
}

export const USERS = `CREATE TABLE users (id serial PRIMARY KEY, name text NOT NULL, nick varchar(20), age integer DEFAULT 18);
  INSERT INTO users (name, nick, age) VALUES ('Ada', 'ada', 36), ('Bo', NULL, 7);`;
export const ALL_USERS = 'SELECT id, name, nick, age FROM users ORDER BY id';
