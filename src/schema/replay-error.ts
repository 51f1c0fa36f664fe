import type { FileFailure } from '../database/adapter.js';
import { MigrationError } from '../support/errors.js';

/** A file that the schema is built from fails on the scratch database. */
export class ReplayError extends MigrationError {
  constructor(
    readonly failure: FileFailure,
    engine: string,
    readonly wayOut: string,
  ) {
    const { file, line, message } = failure;
    super(
      'HISTORY_FAILED',
      `${file}, line ${line}, cannot be replayed on ${engine}: ${message.replace(/\.$/, '')}. ${wayOut}`,
    );
  }
}
