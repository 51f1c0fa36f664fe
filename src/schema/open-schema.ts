import { stampHistory } from '../history/scan.js';
import { requireDialect, type Site, type Target } from '../history/target.js';
import type { Migration } from '../runners/runner.js';
import type { Dialect } from '../sql/dialect.js';
import { MigrationError } from '../support/errors.js';
import type {
  DescribedSchema,
  OpenSchema,
  ProjectSchema,
  SchemaOptions,
  SchemaState,
  WantedSchemaOptions,
} from './project-schema.js';
import type { SchemaLoader } from './schema-loader.js';
import { ReplayError } from './source.js';

export interface SourceOptions extends SchemaOptions {
  /** Passes over the file or database that the config names, for work on migrations that those hold already. */
  prefersHistory?: boolean;
}

/** A scratch database that is not ours to use stops the run. One that cannot be reached does if a flag names it. */
export function refusesScratch({ code }: MigrationError, { scratchDatabase }: SchemaOptions = {}): boolean {
  const isUnusable = ['SCRATCH_FAILED', 'INVALID_DATABASE_URL', 'USAGE'].includes(code);
  return code === 'SCRATCH_NOT_EMPTY' || (isUnusable && scratchDatabase !== undefined);
}

/**
 * The schema that the next migration meets, or the one that follows the migrations `upTo`. This reads nothing yet. The
 * caller closes it.
 */
export function openProjectSchema(
  site: Site,
  target: Target,
  options: SourceOptions,
  upTo?: readonly Migration[],
): ProjectSchema {
  let loading: Promise<SchemaLoader> | undefined;
  let describing: Promise<DescribedSchema> | undefined;
  let loader: SchemaLoader | undefined;
  let state: SchemaState | undefined;
  let stamp: string | undefined;

  const load = (): Promise<SchemaLoader> =>
    (loading ??= import('./schema-source.js')
      .then(({ createProjectLoader }) => {
        stamp = stampHistory(target.layout);
        return createProjectLoader({ site, target, options }, upTo);
      })
      .then((created) => (loader = created)));

  async function describe(): Promise<DescribedSchema> {
    let described: DescribedSchema;
    try {
      described = await (await load()).describe();
    } catch (error) {
      const isAskedFor = options.fromSchema !== undefined || options.fromDatabase !== undefined;
      if (isAskedFor || !(error instanceof MigrationError) || refusesScratch(error, options)) throw error;
      described = { state: { source: 'none', reason: error.message } };
    }
    state = described.state;
    return described;
  }

  return {
    describe: () => (describing ??= describe()),
    async open() {
      await describing;
      const loaded = await load();
      const opened = await loaded.open();
      state = loaded.state;
      return opened;
    },
    writeSql: async () => (await load()).writeSql(),
    get state() {
      return state;
    },
    get warnings() {
      return loader?.warnings ?? [];
    },
    isStale: () => stamp !== stampHistory(target.layout),
    async close() {
      if (loader) return loader.close();
      // The source is still being read, which may take as long as a connection does to time out.
      void Promise.allSettled([loading?.then((loaded) => loaded.close())]);
    },
  };
}

/** The schema that `toSchema` or `toDatabase` names, with all that the project's own schema takes for granted. */
export async function openWantedSchema(
  site: Site,
  target: Target,
  options: WantedSchemaOptions & Pick<SchemaOptions, 'dialect' | 'onProgress' | 'scratchDatabase'>,
): Promise<OpenSchema> {
  const { createWantedLoader } = await import('./schema-source.js');
  const { readModels } = await import('./models.js');
  const { toSchema, dialect = requireDialect(site, target) } = options;
  const models = toSchema === undefined ? undefined : await readModels(site, target, toSchema, dialect);
  return { ...(await (await createWantedLoader({ site, target, options }, options, models)).open()), models };
}

/** Gives `compare` the project's schema and the wanted one. It must leave the first as it was. */
export async function withBothSchemas<Result>(
  site: Site,
  target: Target,
  schema: ProjectSchema,
  options: WantedSchemaOptions & Pick<SchemaOptions, 'onProgress' | 'scratchDatabase'> & { dialect: Dialect },
  compare: (current: OpenSchema, wanted: OpenSchema) => Promise<Result>,
): Promise<Result> {
  const { toSchema, toDatabase, onProgress } = options;
  if ([toSchema, toDatabase].filter((source) => source !== undefined).length !== 1 || !(toSchema || toDatabase)) {
    throw new MigrationError('USAGE', 'Name the wanted schema with either --to-schema PATH or --to-database URL.');
  }
  // Each database has a thread of its own, so the two load side by side.
  const [current, wanted] = await Promise.allSettled([
    schema.open(),
    openWantedSchema(site, target, options).catch(blameWantedSchema),
  ]);
  try {
    if (current.status === 'rejected') throw current.reason;
    if (wanted.status === 'rejected') throw wanted.reason;
    onProgress?.('');
    return await compare(current.value, wanted.value);
  } finally {
    if (current.status === 'fulfilled') current.value.handBack();
    if (wanted.status === 'fulfilled') await wanted.value.close();
  }
}

/** The wanted schema is loaded as a history is, but an error must not send the user to the history. */
function blameWantedSchema(error: unknown): never {
  if (!(error instanceof ReplayError)) throw error;
  const { file, line, message } = error.failure;
  throw new MigrationError(
    'CANNOT_DIFF',
    `The wanted schema fails in ${file}, line ${line}: ${message}. ${error.wayOut}`,
  );
}

export function listExcluded({ schema }: Site['config'], { exclude = [] }: WantedSchemaOptions): string[] {
  return [(schema || undefined)?.exclude ?? [], exclude].flat();
}
