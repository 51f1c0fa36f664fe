import { MigrationError } from '../support/errors.js';
import type { Migration } from '../runners/runner.js';
import type { DescribedSchema, OpenSchema, ProjectSchema, SchemaOptions, SchemaState } from './project-schema.js';
import type { SchemaLoader } from './schema-loader.js';
import type { WantedSchemaOptions } from '../commands/create/request.js';
import type { Target } from '../history/target.js';
import type { Workspace } from '../commands/workspace.js';

export interface SourceOptions extends SchemaOptions {
  /** Passes over the file or database that the config names, for work on migrations that those hold already. */
  prefersHistory?: boolean;
}

/**
 * The schema that the next migration meets, or the one that follows the migrations `upTo`. This reads nothing yet. The
 * caller closes it.
 */
export function openProjectSchema(
  workspace: Workspace,
  target: Target,
  options: SourceOptions,
  upTo?: readonly Migration[],
): ProjectSchema {
  let loading: Promise<SchemaLoader> | undefined;
  let describing: Promise<DescribedSchema> | undefined;
  let loader: SchemaLoader | undefined;
  let state: SchemaState | undefined;

  const load = (): Promise<SchemaLoader> =>
    (loading ??= import('./schema-source.js')
      .then(({ createProjectLoader }) => createProjectLoader({ workspace, target, options }, upTo))
      .then((created) => (loader = created)));

  async function describe(): Promise<DescribedSchema> {
    let described: DescribedSchema;
    try {
      described = await (await load()).describe();
    } catch (error) {
      const isAskedFor = options.fromSchema !== undefined || options.fromDatabase !== undefined;
      if (isAskedFor || !(error instanceof MigrationError)) throw error;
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
    async close() {
      if (loader) return loader.close();
      // The source is still being read, which may take as long as a connection does to time out.
      void Promise.allSettled([loading?.then((loaded) => loaded.close())]);
    },
  };
}

/** The schema that `toSchema` or `toDatabase` names, with all that the project's own schema takes for granted. */
export async function openWantedSchema(
  workspace: Workspace,
  target: Target,
  options: WantedSchemaOptions & Pick<SchemaOptions, 'dialect' | 'onProgress'>,
): Promise<OpenSchema> {
  const { createWantedLoader } = await import('./schema-source.js');
  return (await createWantedLoader({ workspace, target, options }, options)).open();
}
