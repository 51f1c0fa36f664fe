import { MigrationError } from '../../support/errors.js';
import { refuseUnreadFolder } from '../../history/passed-over.js';
import { scanFolder } from '../../history/scan.js';
import { checkVersionForm } from '../../history/versions.js';
import type { RenderLibrary } from '../../templates/render/render.js';
import { checkTemplateFitsRunner, refuseTemplate } from '../../runners/fit.js';
import type { ProjectSchema } from '../../schema/project-schema.js';
import type { Dialect } from '../../sql/dialect.js';
import { refuseIdleTimeouts } from '../../templates/for-dialect.js';
import type { Template } from '../../templates/template.js';
import { usesSchema } from '../../templates/uses-schema.js';
import { type MigrationName, nameMigration } from '../../support/text/names.js';
import { findDatabaseDialect } from '../../schema/database-dialect.js';
import { openProjectSchema } from '../../schema/open-schema.js';
import type { RequestOptions, Request } from './request.js';
import { chooseSource } from '../../schema/source-choice.js';
import { assumeDialect, requireDialect, resolveTarget, type Target } from '../../history/target.js';
import type { Workspace } from '../workspace.js';

/** A request, with all that the project has to say about it worked out. */
export interface Job {
  request: Request;
  name: MigrationName;
  target: Target;
  template: Template;
  library: RenderLibrary;
  dialect: Dialect;
  /** The version that the user asked for. */
  pinned?: string;
  /** Nothing is loaded until a step of the pipeline asks it. */
  schema: ProjectSchema;
  templateUsesSchema: boolean;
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
  if (!hasWantedSchema(request) && (request.allowDataLoss || Object.keys(request.renames ?? {}).length > 0)) {
    throw new MigrationError('USAGE', '--rename and --allow-data-loss need --to-schema or --to-database.');
  }
}

export function createJob(workspace: Workspace, request: Request): Job {
  const { template, timestamp, library = workspace.library } = request;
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
  const dialect = stated ?? (dependsOnDialect ? requireDialect : assumeDialect)(workspace, target);
  refuseIdleTimeouts(template, request.variables, dialect);
  return {
    request: { ...request, dialect: stated },
    name,
    target,
    template,
    library,
    dialect,
    pinned: timestamp === undefined ? undefined : checkVersionForm(timestamp, target.layout),
    schema: request.openedSchema ?? openSchemaBeforeNew(workspace, target, request),
    templateUsesSchema,
  };
}
