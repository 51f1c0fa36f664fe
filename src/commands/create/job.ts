import { refuseUnreadFolder } from '../../history/passed-over.js';
import { scanFolder } from '../../history/scan.js';
import { assumeDialect, requireDialect, resolveTarget, type Target } from '../../history/target.js';
import { checkVersionForm } from '../../history/versions.js';
import { checkTemplateFitsRunner, refuseTemplate } from '../../runners/fit.js';
import type { Migration } from '../../runners/runner.js';
import { listExcluded, openProjectSchema } from '../../schema/open-schema.js';
import type { ProjectSchema, SchemaOptions, WantedSchemaOptions } from '../../schema/project-schema.js';
import { chooseSource, findDatabaseDialect } from '../../schema/source-choice.js';
import type { Dialect } from '../../sql/dialect.js';
import { MigrationError } from '../../support/errors.js';
import { type MigrationName, nameMigration } from '../../support/text/names.js';
import { refuseIdleTimeouts } from '../../templates/for-dialect.js';
import type { MigrationContext } from '../../templates/render-template.js';
import type { RenderLibrary } from '../../templates/render/render.js';
import { describeTemplate } from '../../templates/template.js';
import { usesSchema } from '../../templates/uses-schema.js';
import type { Workspace } from '../workspace.js';
import type { Request, RequestOptions, Ui } from './request.js';
import type { Selection } from './select.js';

/** Where the SQL comes from: the template alone, an up whose down is derived, or the way to a wanted schema. */
export type Source = Selection &
  (
    | { kind: 'template' | 'up' }
    | { kind: 'wanted'; wanted: WantedSchemaOptions & Pick<SchemaOptions, 'scratchDatabase'> }
  );

export interface Policy {
  /** Splits the SQL into steps that do not block. */
  safe: boolean;
  /** A trial that was `asked` for warns where it cannot run. The `usual` one is skipped. */
  trial: 'asked' | 'usual' | 'none';
  /** What keeps the files from being written: a failed trial, or any warning. */
  refusedBy?: '--try' | '--strict' | '--fix';
  dryRun: boolean;
  /** The version that the user asked for. */
  pinned?: string;
  /** A version picked earlier, kept as long as it still sorts last. */
  preferred?: string;
}

/** A request, with all that the project has to say about it worked out. No stage changes it. */
export interface Job {
  source: Source;
  policy: Policy;
  ui: Ui;
  workspace: Workspace;
  target: Target;
  name: MigrationName;
  library: RenderLibrary;
  dialect: Dialect;
  /** What the user stated, or a database showed. A later command that a template prints must repeat it. */
  stated: NonNullable<MigrationContext['options']>;
  /** Nothing is loaded until a stage asks it. */
  schema: ProjectSchema;
  templateUsesSchema: boolean;
  /** Set where the SQL is that of a migration which exists: the migrations before that one. */
  replacesAfter?: readonly Migration[];
}

export function hasWantedSchema({ toSchema, toDatabase }: RequestOptions): boolean {
  return toSchema !== undefined || toDatabase !== undefined;
}

/** Whether the options ask for SQL that is worked out from the project's schema. */
export function derivesSql(options: RequestOptions): boolean {
  return options.deriveDown === true || options.safe === true || hasWantedSchema(options);
}

/** The schema that the new migration meets. With a pinned version, that is what the migrations before it build. */
export function openSchemaBeforeNew(workspace: Workspace, target: Target, options: RequestOptions): ProjectSchema {
  const { layout } = target;
  if (options.timestamp === undefined || layout.versions.isChained)
    return openProjectSchema(workspace, target, options);
  const pinned = checkVersionForm(options.timestamp, layout);
  const earlier = scanFolder(layout).migrations.filter(({ version }) => layout.versions.compare(version, pinned) < 0);
  return openProjectSchema(workspace, target, options, earlier);
}

/** An option that nothing would act on is a mistake, and the user may be counting on it. */
function refuseIdleOptions(request: Request, usesAnySchema: boolean): void {
  if (request.fromSchema !== undefined && !usesAnySchema) {
    throw new MigrationError(
      'USAGE',
      '--from-schema says where the schema comes from, but nothing here uses one. Add --derive-down or --try, or leave it out.',
    );
  }
  const lists = [request.renames, request.using, request.reverseUsing, request.exclude];
  if (
    !hasWantedSchema(request) &&
    (request.allowDataLoss || lists.some((list) => Object.keys(list ?? {}).length > 0))
  ) {
    throw new MigrationError(
      'USAGE',
      '--rename, --using, --reverse-using, --exclude and --allow-data-loss need --to-schema or --to-database.',
    );
  }
}

function readSource({ config }: Workspace, request: Request): Source {
  const { template, variables, isTableDescribed, toSchema, toDatabase, renames, allowDataLoss, using, reverseUsing } =
    request;
  const exclude = listExcluded(config, request);
  const selection = { template, variables, isTableDescribed };
  return hasWantedSchema(request)
    ? {
        ...selection,
        kind: 'wanted',
        wanted: {
          toSchema,
          toDatabase,
          renames,
          allowDataLoss,
          using,
          reverseUsing,
          exclude,
          scratchDatabase: request.scratchDatabase,
        },
      }
    : { ...selection, kind: derivesSql(request) ? 'up' : 'template' };
}

/** SQL from a template that knows the schema is tried unless the user says no. Other SQL is tried on request. */
function readPolicy({ config }: Workspace, { layout }: Target, request: Request, templateUsesSchema: boolean): Policy {
  const { safe = false, strict, timestamp } = request;
  const isUsual = safe || (request.try === undefined && templateUsesSchema && request.template.fileType === 'sql');
  return {
    safe,
    trial: (request.try ?? config.try) ? 'asked' : isUsual ? 'usual' : 'none',
    refusedBy: strict ? '--strict' : request.try ? '--try' : undefined,
    dryRun: request.dryRun === true,
    pinned: timestamp === undefined ? undefined : checkVersionForm(timestamp, layout),
    preferred: request.preferredVersion,
  };
}

/** The door: from here on, nothing reads the request's options. */
export function resolveJob(workspace: Workspace, request: Request): Job {
  const { template, library = workspace.library, onWarning, onProgress, confirm, approve } = request;
  if (template.abstract) {
    throw new MigrationError(
      'TEMPLATE_ABSTRACT',
      `${describeTemplate(template)} can only be extended. Choose one that "plop-migration list" shows.`,
    );
  }
  const name = nameMigration(request.description);
  const target = resolveTarget(workspace, request);
  const whyUnfit = checkTemplateFitsRunner(template, target.choice.runner);
  if (whyUnfit) throw refuseTemplate(template, whyUnfit);

  const templateUsesSchema = usesSchema(template, library);
  const dependsOnDialect = templateUsesSchema || derivesSql(request) || ('dialects' in template && template.dialects);
  refuseIdleOptions(request, templateUsesSchema || derivesSql(request) || Boolean(request.try ?? workspace.config.try));
  // A trial that cannot run is only skipped, but this one would be skipped because the folder is at fault.
  if (request.try && chooseSource(workspace, request).kind === 'history') {
    refuseUnreadFolder(scanFolder(target.layout), target.layout);
  }
  const stated = request.dialect ?? (templateUsesSchema ? findDatabaseDialect(workspace, target, request) : undefined);
  const source = readSource(workspace, request);
  const dialect = stated ?? (dependsOnDialect ? requireDialect : assumeDialect)(workspace, target);
  refuseIdleTimeouts(template, request.variables, dialect);
  return {
    source,
    dialect,
    policy: readPolicy(workspace, target, request, templateUsesSchema),
    ui: { onWarning, onProgress, confirm, approve },
    workspace,
    target,
    name,
    library,
    stated: { dir: request.directory, runner: request.runner, dialect: stated },
    schema: request.openedSchema ?? openSchemaBeforeNew(workspace, target, request),
    templateUsesSchema,
  };
}
