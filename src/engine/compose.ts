import { join } from 'node:path';
import type { Warning } from '../errors.js';
import type { NewFile } from '../files/write.js';
import { chooseVersions, duplicateWarnings } from '../folder/versions.js';
import type { Migration } from '../runners/runner.js';
import { renderStep, runCodeTemplate, slugOfStep } from '../templates/render-template.js';
import type { Template } from '../templates/template.js';
import { classNameOf, type MigrationName } from '../text/names.js';
import type { Variables } from '../types.js';
import type { Request } from './request.js';
import { reviewMigration, rollbackWarnings } from './review.js';
import type { Target } from './target.js';
import type { Workspace } from './workspace.js';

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
export async function compose(workspace: Workspace, job: Job, existing: readonly Migration[]): Promise<Composed> {
  const { request, name, target, template, values, pinned } = job;
  const { layout, destination } = target;
  const now = workspace.now();
  const dialect = request.dialect ?? workspace.dialect;
  const library = request.library ?? workspace.library;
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
        : renderStep(template, step, occasion, values, library);
    const review = reviewMigration(template, bodies, values, dialect);
    const draft = {
      ...occasion,
      className: classNameOf(slug),
      template,
      values,
      fileType: template.fileType,
      bodies,
      library,
      needsNoTransaction: review.needsNoTransaction,
    };
    const arranged = layout.arrange(draft, existing.at(-1), {
      existing,
      earlierVersions: chosen.versions.slice(0, index),
    });
    [...review.warnings, ...arranged.warnings].forEach(warn);
    migrations.push(arranged.files.map(({ path, content }) => ({ path: join(destination, path), content })));
  }
  return { version: String(chosen.versions[0]), migrations, warnings };
}
