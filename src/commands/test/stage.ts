// The scratch database that the cases of one run share. Opening one takes longer than many cases do.
import type { LoadedSchema } from '../../database/adapter.js';
import type { Target } from '../../history/target.js';
import { openProjectSchema } from '../../schema/open-schema.js';
import type { DescribedSchema, OpenSchema, ProjectSchema, SchemaOptions } from '../../schema/project-schema.js';
import type { Dialect } from '../../sql/dialect.js';
import { MigrationError } from '../../support/errors.js';
import type { Workspace } from '../workspace.js';

/** What a case runs on. Without `sql`, that is the project's schema. */
export interface Setting {
  dialect: Dialect;
  sql?: string;
}

interface Base {
  key: string;
  schema: ProjectSchema;
  /** The project's schema, or the empty one that a case's is loaded into. An error says why there is none. */
  opened: OpenSchema | MigrationError;
  described?: DescribedSchema;
  /** The schema of a case, while it is in the database. */
  loaded?: { sql: string; schema: LoadedSchema };
}

/** Cases with one key can follow each other on one database. */
export const getSettingKey = ({ dialect, sql }: Setting): string =>
  `${dialect} ${sql === undefined ? 'project' : 'own'}`;

/** Stands in for the project's schema in the pipeline, which may then neither keep the database nor close it. */
function lend(described: () => Promise<DescribedSchema>, opened: LoadedSchema | MigrationError): ProjectSchema {
  const nothing = async (): Promise<void> => undefined;
  return {
    describe: described,
    async open() {
      if (opened instanceof MigrationError) throw opened;
      return { ...opened, warnings: [], handBack: nothing, saveWith: nothing, close: nothing };
    },
  } as Partial<ProjectSchema> as ProjectSchema;
}

export class Stage {
  private base?: Base;

  constructor(
    private readonly workspace: Workspace,
    private readonly target: Target,
    private readonly options: SchemaOptions,
  ) {}

  /** Gives `work` the schema of a case, and takes back what it does. */
  async run<Result>(setting: Setting, work: (schema: ProjectSchema) => Promise<Result>): Promise<Result> {
    try {
      const { opened, described, loaded } = await this.prepare(setting);
      if (opened instanceof MigrationError) return await work(lend(async () => described!, opened));
      const schema = loaded?.schema ?? opened;
      return await schema.database.withUndo((database) => {
        const describe = async (): Promise<DescribedSchema> =>
          described ?? { state: { source: 'file' }, description: await database.describe() };
        return work(lend(describe, { ...schema, database }));
      });
    } catch (error) {
      // The database may hold half of a schema, or the time limit may have ended it.
      await this.close();
      throw error;
    }
  }

  async close(): Promise<void> {
    await this.base?.schema.close();
    this.base = undefined;
  }

  private async prepare(setting: Setting): Promise<Base> {
    const { sql } = setting;
    const known = this.base;
    if (known?.key === getSettingKey(setting) && known.loaded?.sql === sql) return known;
    if (known?.key !== getSettingKey(setting) || !(await unload(known))) await this.close();
    const base = (this.base ??= await this.open(setting));
    if (sql === undefined || base.opened instanceof MigrationError) return base;
    // It is committed, since a migration may not do to old objects all that it may to those of its own transaction.
    const { database, catalog, scripts } = base.opened;
    const failure = await database.load([{ file: 'schema', sql }]);
    if (failure)
      throw new MigrationError(
        'INVALID_TEMPLATE',
        `The case's schema fails at line ${failure.line}: ${failure.message}`,
      );
    const schema = { ...base.opened, catalog: await database.readCatalog(catalog), scripts: [...scripts, sql] };
    return (this.base = { ...base, loaded: { sql, schema } });
  }

  private async open(setting: Setting): Promise<Base> {
    const { workspace, target, options } = this;
    const { dialect, sql } = setting;
    const schema =
      sql === undefined
        ? openProjectSchema(workspace, target, { ...options, dialect })
        : openProjectSchema(workspace, target, { dialect, prefersHistory: true }, []);
    const key = getSettingKey(setting);
    try {
      const described = sql === undefined ? await schema.describe() : undefined;
      return { key, schema, described, opened: await schema.open() };
    } catch (error) {
      const isAskedFor = sql === undefined && (options.fromSchema ?? options.fromDatabase) !== undefined;
      if (isAskedFor || !(error instanceof MigrationError)) {
        await schema.close();
        throw error;
      }
      return { key, schema, opened: error, described: { state: { source: 'none', reason: error.message } } };
    }
  }
}

/** Takes a case's schema out of the database again. False if the planner cannot get back to the empty one. */
async function unload({ opened, loaded }: Base): Promise<boolean> {
  if (!loaded || opened instanceof MigrationError) return true;
  const { database, catalog: before } = opened;
  const after = loaded.schema.catalog;
  const { sql, unrestored } = await database.engine.deriveDown(opened, { file: 'schema', sql: [], before, after });
  return unrestored.length === 0 && !(await database.replay(sql));
}
