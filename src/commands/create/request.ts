import type { RowCheck, Unfilled } from '../../database/rows.js';
import type { Warning } from '../../support/findings.js';
import type { NewFile } from '../../support/files/write.js';
import type { RenderLibrary } from '../../templates/render/render.js';
import type { ProjectSchema, SchemaOptions, WantedSchemaOptions } from '../../schema/project-schema.js';
import type { Dialect } from '../../sql/dialect.js';
import type { Variables } from '../../templates/variables/variables.js';
import type { Selection, TemplateChoice } from './select.js';

export interface GenerateOptions extends TemplateChoice, SchemaOptions, WantedSchemaOptions {
  variables?: Variables;
  /** Pins the version. One already taken is an error. */
  timestamp?: number | string;
  dialect?: Dialect;
  /** Writes the down from `content` and the project's schema, and proves it on a scratch database. */
  deriveDown?: boolean;
  /** Runs the up and the down on a scratch database first, and writes nothing if they fail. */
  try?: boolean;
  /** Writes nothing if there is any warning. */
  strict?: boolean;
  /** Splits `content` into steps that do not block a live table. */
  safe?: boolean;
  onWarning?(warning: Warning): void;
}

/** The options that are left once the template has been chosen. */
export type RequestOptions = Omit<GenerateOptions, 'template' | 'fileType'>;

/** The `trial` key of the JSON output. */
export interface Trial {
  status: 'passed' | 'failed' | 'skipped';
  reason?: string;
  /** What it ran on, such as "PostgreSQL 19.0". Like the next two, it is missing where nothing ran. */
  engine?: string;
  /** The tables that got no sample rows. */
  unfilled?: Unfilled[];
  /** What the real rows must meet. */
  checks?: RowCheck[];
}

/** What a user is shown before it is written. */
export interface Preview {
  migrations: readonly { files: readonly NewFile[] }[];
  warnings: readonly Warning[];
  trial: Trial;
}

/** How the pipeline speaks with its user. */
export interface Ui extends Pick<GenerateOptions, 'onWarning' | 'onProgress'> {
  /** Asks the user a question whose answer is yes or no. Set only in a terminal. */
  confirm?(question: string): Promise<boolean>;
  /** Lets the user look at the outcome of a trial, and throws if nothing is to be written. Set only in a terminal. */
  approve?(preview: Preview): Promise<void>;
}

/** What plop, the command and the API hand to the pipeline. Each has chosen the template by then. */
export interface Request extends RequestOptions, Selection, Ui {
  description: string;
  dryRun?: boolean;
  /** A version picked earlier, kept as long as it still sorts last. */
  preferredVersion?: string;
  library?: RenderLibrary;
  /** The schema that the prompts have loaded. The pipeline goes on with it, and closes it. */
  openedSchema?: ProjectSchema;
}
