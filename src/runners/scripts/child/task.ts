import type { Direction } from '../../../templates/directions.js';
import type { Dialect } from '../../../sql/dialect.js';

/** The keys are those of the options of `pg` and `mysql2`. SQLite's drivers are replaced, and need none of them. */
export interface Connection {
  host: string;
  port: number;
  user: string;
  password: string;
  database: string;
  /** MySQL: in place of the host and the port. */
  socketPath?: string;
}

/** What the child process is asked to run. Paths are absolute. */
export interface Task {
  runner: string;
  file: string;
  direction: Direction;
  dialect: Dialect;
  connection: Connection;
  root: string;
  directory: string;
  configFile?: string;
  /** The project's settings let the runner open a transaction. A script may still switch it off. */
  usesTransaction: boolean;
}

export type TaskResult =
  | { outcome: 'done' }
  /** The script has no such direction. */
  | { outcome: 'missing' }
  | { outcome: 'threw'; message: string; stack?: string };
