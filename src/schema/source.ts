import type { Engine, Failure, FileFailure, Scratch, SqlFile, Surroundings } from '../database/adapter.js';
import type { SchemaDescription } from '../sql/schema-description.js';
import { MigrationError } from '../support/errors.js';
import type { Warning } from '../support/findings.js';
import type { SchemaState } from './project-schema.js';

/** A migration that only its runner can apply. */
export interface ScriptStep {
  kind: 'script';
  file: string;
  /** The text of the script and of the project's files that it uses. */
  sources: string;
  run(database: Scratch): Promise<Failure | undefined>;
}

/** `repeatable` is left out if it fails, since it may have been edited for the migration that is yet to be written. */
export type Step =
  ({ kind: 'migration' | 'repeatable' } & SqlFile) | ScriptStep | { kind: 'definitions'; files: SqlFile[] };

/** All that it takes to build a schema in a scratch database. */
export interface Blueprint {
  engine: Engine;
  state: Exclude<SchemaState, { source: 'none' }>;
  /** What the steps take for granted. It runs first. */
  provided: SqlFile[];
  steps: Step[];
  surroundings: Surroundings;
  /** The catalog's keys of what a database has, and the steps do not build. */
  missingKeys?: readonly string[];
  /** What the source itself tells, which spares building it. */
  description?: SchemaDescription;
  /** What the user can do about a step that fails. */
  wayOut: string;
  /** Set where there are no steps because none was found. A first migration can still be tried on nothing. */
  notFound?: string;
  warnings?: Warning[];
  /** Ends what the steps have started, once they have run. */
  close?(): Promise<void>;
}

/** A database that can be described but not copied, since there is no engine for it. */
export interface DescriptionOnly extends Pick<Blueprint, 'state' | 'surroundings' | 'warnings'> {
  description: SchemaDescription;
  /** Says how to get one. */
  noEngine?: MigrationError;
}

export type SchemaSource = Blueprint | DescriptionOnly;

export function listStepTexts(step: Step): string[] {
  if (step.kind === 'definitions') return step.files.map(({ sql }) => sql);
  return [step.kind === 'script' ? step.sources : step.sql];
}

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
