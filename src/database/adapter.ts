export interface SqlFile {
  /** The path to show in messages. */
  file: string;
  sql: string;
  /** It goes on in the session of the one before it, as a file that psql includes does. */
  continues?: boolean;
}
