import type { Warning } from '../errors.js';
import type { MigrationConfig } from '../project/config.js';
import type { Project } from '../project/project.js';
import type { RenderLibrary } from '../render/render.js';
import type { Occasion } from '../templates/render-template.js';
import type { Template } from '../templates/template.js';
import type { FileType, Variables } from '../types.js';
import type { VersionScheme } from '../versions/scheme.js';

/** What a file's name tells its runner. */
export interface ParsedName {
  version: string;
  /** The same for the files of one migration: the path of the one that the runner applies. */
  key: string;
  role: 'up' | 'down';
  fileType: FileType;
}

/** Paths are relative to the migrations folder, with forward slashes. */
export interface Migration {
  version: string;
  key: string;
  fileType: FileType;
  /** The file that the runner applies. Missing for a down without its up. */
  up?: string;
  down?: string;
}

/** A migration as its template wrote it. */
export interface Draft extends Occasion {
  className: string;
  template: Template;
  values: Variables;
  library: RenderLibrary;
  fileType: FileType;
  /** Content by the template's extension. */
  bodies: Map<string, string>;
  /** Its SQL cannot run inside a transaction. */
  needsNoTransaction: boolean;
}

export interface Predecessors {
  existing: readonly Migration[];
  /** Of the steps before this one, which are not written yet. */
  earlierVersions: readonly string[];
}

export interface Arrangement {
  /** Up before down. */
  files: { path: string; content: string }[];
  warnings: Warning[];
}

/** A runner's rules, with the project's settings applied. */
export interface Layout {
  /** Absolute. */
  directory: string;
  recursive: boolean;
  /** What duplicates already in the folder mean for a new migration. */
  duplicates: 'warn' | 'error';
  usualFileType: FileType;
  versions: VersionScheme;
  /** Whether the runner has a transaction open around each migration. */
  wrapsInTransaction: boolean;
  /** Undefined for a file that the runner does not load. */
  parse(path: string): ParsedName | undefined;
  /** Why the runner would skip or choke on a file that looks like a migration, and the fix. */
  nameFault(path: string): string | undefined;
  /** Names and wraps a new migration. `newest` is the one that it follows. */
  arrange(draft: Draft, newest: Migration | undefined, before: Predecessors): Arrangement;
  /** The path of a migration's file under another version. */
  withVersion(path: string, from: string, to: string): string;
}

export interface Runner {
  name: string;
  /** Any of these marks a project's root. */
  configFiles: readonly string[];
  /** `live` holds the settings of a running instance, in place of those in the project's files. */
  layoutFor(project: Project, config: MigrationConfig, live?: object): Layout;
}
