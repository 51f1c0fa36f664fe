import { MigrationError } from '../support/errors.js';

export interface ReplayFailure {
  file: string;
  line: number;
  message: string;
}

/** A file that the schema is built from fails on the embedded PostgreSQL. */
export class ReplayError extends MigrationError {
  constructor(
    readonly failure: ReplayFailure,
    readonly wayOut: string,
  ) {
    const { file, line, message } = failure;
    super(
      'HISTORY_FAILED',
      `${file}, line ${line}, cannot be replayed on the embedded PostgreSQL: ${message.replace(/\.$/, '')}. ${wayOut}`,
    );
  }
}
