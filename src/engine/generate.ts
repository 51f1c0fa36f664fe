import { join } from 'node:path';
import { MigrationError, type Warning } from '../errors.js';
import { type NewFile, writeAll } from '../files/write.js';
import { changeFolder } from '../folder/change.js';
import { checkVersionForm, chooseVersions, duplicateWarnings } from '../folder/versions.js';
import type { RenderLibrary } from '../render/render.js';
import type { Rollback } from '../rollback/index.js';
import type { Migration } from '../runners/runner.js';
import { renderStep, runCodeTemplate, slugOfStep } from '../templates/render-template.js';
import type { Template } from '../templates/template.js';
import { type MigrationName, nameMigration } from '../text/names.js';
import type { Dialect, FileType, Variables } from '../types.js';
import { resolveVariables } from '../variables/resolve.js';
import { reviewMigration, rollbackWarnings } from './review.js';
import { selectTemplate, type TemplateChoice } from './select.js';
import { type Target, targetOf } from './target.js';
import type { Workspace } from './workspace.js';

export interface GenerateOptions extends TemplateChoice {
  variables?: Variables;
  /** Pins the version. One already taken is an error. */
  timestamp?: number | string;
  dialect?: Dialect;
  /** Writes the down from `content` and the folder's history, and proves it on an embedded PostgreSQL. */
  deriveDown?: boolean;
  /** A `pg_dump --schema-only` file to start from, in place of the history. */
  fromSchema?: string;
  onWarning?(warning: Warning): void;
}

/** What each door hands to the pipeline. */
export interface Request extends GenerateOptions {
  description: string;
  dryRun?: boolean;
  /** A version picked earlier, kept as long as it still sorts last. */
  preferredVersion?: string;
  library?: RenderLibrary;
}

/** This is also the JSON that `create --json` prints. */
export interface Generated {
  version: string;
  template: string;
  fileType: FileType;
  runner: string;
  dryRun: boolean;
  files: NewFile[];
  warnings: Warning[];
  rollback?: Rollback;
}

interface Job {
  request: Request;
  name: MigrationName;
  target: Target;
  template: Template;
  values: Variables;
  pinned?: string;
}

interface Composed {
  version: string;
  /** The files of each migration, up before down. */
  migrations: NewFile[][];
  warnings: Warning[];
}

/** Picks the versions, renders each step and lays it out for the runner. Touches no file. */
async function compose(workspace: Workspace, job: Job, existing: readonly Migration[]): Promise<Composed> {
  const { request, name, target, template, values, pinned } = job;
  const { layout, destination } = target;
  const now = workspace.now();
  const dialect = request.dialect ?? workspace.dialect;
  const moduleSystem = workspace.moduleSystemOf(destination);
  const steps = 'code' in template ? [{ suffix: '', templates: {} }] : template.steps;
  const duplicates = duplicateWarnings(existing, layout);
  const chosen = chooseVersions(steps.length, existing, layout, now, { pinned, preferred: request.preferredVersion });
  const warnings = [...duplicates, ...chosen.warnings, ...rollbackWarnings(template, values)];
  const warn = (warning: Warning): void => {
    if (!warnings.some(({ message }) => message === warning.message)) warnings.push(warning);
  };

  const migrations: NewFile[][] = [];
  for (const [index, step] of steps.entries()) {
    const version = String(chosen.versions[index]);
    const slug = slugOfStep(name.slug, step);
    // With a pinned version, the same input gives the same bytes on any day.
    const date = (pinned && layout.versions.timeOf(version)) || now;
    const occasion = { description: name.description, slug, version, date, dialect, moduleSystem, warn };
    const bodies =
      'code' in template
        ? await runCodeTemplate(template, occasion, values)
        : renderStep(template, step, occasion, values, request.library ?? workspace.library);
    const review = reviewMigration(template, bodies, values, dialect);
    const draft = {
      version,
      slug,
      fileType: template.fileType,
      bodies,
      moduleSystem,
      needsNoTransaction: review.needsNoTransaction,
    };
    const arranged = layout.arrange(draft, existing.at(-1));
    [...review.warnings, ...arranged.warnings].forEach(warn);
    migrations.push(arranged.files.map(({ path, content }) => ({ path: join(destination, path), content })));
  }
  return { version: String(chosen.versions[0]), migrations, warnings };
}

/** The one pipeline behind plop, the command and the API. */
export async function generate(workspace: Workspace, request: Request): Promise<Generated> {
  const { dryRun = false, timestamp, variables = {} } = request;
  const name = nameMigration(request.description);
  const target = targetOf(workspace, request);
  const template = selectTemplate(workspace, request);
  const pinned = timestamp === undefined ? undefined : checkVersionForm(timestamp, target.layout);
  if (request.fromSchema !== undefined && !request.deriveDown) {
    throw new MigrationError('USAGE', '--from-schema only says where --derive-down starts. Pass both, or neither.');
  }
  const derived = request.deriveDown
    ? await (
        await import('./derive.js')
      ).deriveForNew(workspace, {
        target,
        template,
        variables,
        pinned,
        fromSchema: request.fromSchema,
        dialect: request.dialect,
      })
    : undefined;
  const values = derived?.values ?? resolveVariables(template.variables, variables, workspace.fallbacks);
  const job = { request, name, target, template, values, pinned };

  const { version, migrations, warnings } = await changeFolder(
    target.layout,
    dryRun,
    async (contents) => {
      const composed = await compose(workspace, job, contents.migrations);
      composed.warnings.push(...(derived?.warnings ?? []));
      // Before anything is written, so that a caller can refuse a warning by throwing.
      for (const warning of composed.warnings) request.onWarning?.(warning);
      return composed;
    },
    (composed) => {
      // A down without its up is harmless to a runner, so each up comes last.
      const files = composed.migrations.flatMap((migration) => migration.toReversed());
      writeAll(target.layout.directory, files);
    },
  );
  const { id, fileType } = template;
  const rollback = derived && { rollback: derived.rollback };
  return {
    version,
    template: id,
    fileType,
    runner: target.runner,
    dryRun,
    files: migrations.flat(),
    warnings,
    ...rollback,
  };
}
