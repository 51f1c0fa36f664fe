import { BUILT_IN_PARTIALS } from '../generated/built-ins.js';
import type { Dialect } from '../sql/dialect.js';
import type { Code } from '../support/codes.js';
import { asMigrationError, MigrationError } from '../support/errors.js';
import { exceeds, LIMITS } from '../support/files/limits.js';
import { tooLarge } from '../support/files/read.js';
import type { Warning } from '../support/findings.js';
import { isBlank, withFinalNewline } from '../support/text/lines.js';
import { toClassName, slugify } from '../support/text/names.js';
import { renderBody, type RenderLibrary } from './render/render.js';
import { type FileContext, GivenTemplate } from './render/runtime.js';
import { type CodeTemplate, type DataTemplate, describeTemplate, type Step, type Template } from './template.js';
import type { Variables } from './variables/variables.js';

/** What every template is given about the migration that it writes. */
export interface MigrationContext {
  description: string;
  slug: string;
  version: string;
  date: Date;
  dialect: Dialect;
  moduleSystem: 'esm' | 'commonjs';
  warn(warning: Warning): void;
  options?: FileContext['options'];
  schema?: FileContext['schema'];
  planner?: FileContext['planner'];
}

/** Content by extension, the up before the down. */
export type Bodies = Map<string, string>;

/** Puts a template's own partials before the library's, and the built-in ones after. */
export function withTemplatePartials({ partials }: DataTemplate, library: RenderLibrary): RenderLibrary {
  return {
    ...library,
    findPartial: (name) =>
      Object.hasOwn(partials, name) ? partials[name] : (library.findPartial(name) ?? BUILT_IN_PARTIALS.get(name)),
  };
}

export function addStepSuffix(slug: string, { suffix }: Pick<Step, 'suffix'>): string {
  return suffix === '' ? slug : [slug, slugify(suffix)].filter(Boolean).join('_');
}

export const GIVEN_NAMES = [
  'name',
  'className',
  'date',
  'dialect',
  'moduleSystem',
  'template',
  'description',
  'timestamp',
];

/** Adds the values that every template is given. A variable wins over all but the description and the timestamp. */
export function addGivenValues({ id, metadata }: Template, variables: Variables, context: MigrationContext): Variables {
  const { description, slug, version, date, dialect, moduleSystem } = context;
  const given = { name: slug, className: toClassName(slug), date: date.toISOString(), dialect, moduleSystem };
  const template = new GivenTemplate(id, metadata?.version);
  return { ...given, template, ...variables, description, timestamp: version };
}

/** Renders one text of a template. `place` names it in errors. */
export function renderText(
  template: DataTemplate,
  place: string,
  text: string,
  context: MigrationContext,
  variables: Variables,
  library: RenderLibrary,
  namesOnly = false,
): string {
  const { dialect, warn, options, schema, planner } = context;
  const commentMarker = template.fileType === 'sql' ? '--' : '//';
  const file = { commentMarker, dialect, warn, template: template.id, options, schema, planner };
  return renderBody(
    text,
    addGivenValues(template, variables, context),
    file,
    withTemplatePartials(template, library),
    `${describeTemplate(template)}, ${place}`,
    namesOnly,
  );
}

export function renderStep(
  template: DataTemplate,
  step: Step,
  context: MigrationContext,
  variables: Variables,
  library: RenderLibrary,
): Bodies {
  return finishBodies(template, (extension) =>
    renderText(template, extension, String(step.templates[extension]), context, variables, library),
  );
}

export function checkGeneratedBodies(template: CodeTemplate, result: unknown): Bodies {
  const isMap = Object.prototype.toString.call(result) === '[object Map]';
  const contents = isMap ? (result as Map<string, unknown>) : new Map<string, unknown>();
  const { fileExtensions } = template;
  if (
    contents.size !== fileExtensions.length ||
    fileExtensions.some((extension) => typeof contents.get(extension) !== 'string')
  ) {
    const expected = `a Map with a string for ${fileExtensions.join(' and ')}, and for nothing else`;
    throw new MigrationError('TEMPLATE_FAILED', `${describeTemplate(template)}: generate() must return ${expected}.`);
  }
  return finishBodies(template, (extension) => String(contents.get(extension)));
}

export async function runCodeTemplate(
  template: CodeTemplate,
  context: MigrationContext,
  variables: Variables,
): Promise<Bodies> {
  try {
    return checkGeneratedBodies(
      template,
      await template.code.generate(context.description, Number(context.version), variables),
    );
  } catch (error) {
    throw asMigrationError(error, 'TEMPLATE_FAILED', `${describeTemplate(template)} failed`);
  }
}

function finishBodies(template: Template, contentFor: (extension: string) => string): Bodies {
  const bodies: Bodies = new Map();
  for (const extension of template.fileExtensions.toSorted().reverse()) {
    let text = contentFor(extension);
    const refuse = (code: Code, why: string): MigrationError =>
      new MigrationError(code, `${describeTemplate(template)}, ${extension}: ${why}`);
    if (text.startsWith('\uFEFF')) text = text.slice(1);
    if (isBlank(text) && extension === '.down.sql')
      text = '-- TODO: write the rollback. The template rendered nothing for it.';
    if (isBlank(text)) throw refuse('EMPTY_MIGRATION', 'it rendered nothing, and an empty migration is never written.');
    if (exceeds(text, LIMITS.outputBytes))
      throw tooLarge(`The output of template "${template.id}"`, LIMITS.outputBytes);
    if (!text.isWellFormed())
      throw refuse('INVALID_ENCODING', 'a value holds half of a surrogate pair, which UTF-8 cannot store.');
    bodies.set(extension, withFinalNewline(text));
  }
  return bodies;
}
