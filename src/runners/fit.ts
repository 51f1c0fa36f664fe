import { MigrationError } from '../support/errors.js';
import { BUILT_IN_TEMPLATES } from '../generated/built-ins.js';
import { describeTemplate, type Template } from '../templates/template.js';
import type { Runner } from './runner.js';

/**
 * The built-in scripts are written in MSR's shape, and another runner puts its own shape in their place. Each belongs
 * to one of these skeletons: its id is the skeleton's name, or starts with that name and a hyphen.
 */
const SKELETONS = ['basic', 'class', 'mongodb', 'firebase', 'firestore'] as const;
export type Skeleton = (typeof SKELETONS)[number];

/**
 * The skeleton of a template whose body is that of a built-in script. The body's text decides, and not `extends`,
 * because an exported template has the text alone, and one that replaces the body is the team's own script.
 */
export function getSkeleton(template: Template): Skeleton | undefined {
  if ('code' in template || template.fileType === 'sql') return undefined;
  const extension = `.${template.fileType}`;
  const origin = BUILT_IN_TEMPLATES.find(
    (builtIn) =>
      builtIn.fileType === template.fileType &&
      template.steps.every(({ templates }) => templates[extension] === builtIn.steps[0]?.templates[extension]),
  );
  return SKELETONS.find((name) => origin?.id === name || origin?.id.startsWith(`${name}-`));
}

/** Whether a built-in script is among its partials, where no runner can put its own shape in its place. */
function wrapsSkeleton(template: Template): boolean {
  if ('code' in template || template.isBuiltIn) return false;
  const asBody = (text: string): Template => ({
    ...template,
    steps: [{ suffix: '', templates: { [`.${template.fileType}`]: text } }],
  });
  return Object.values(template.partials).some((text) => getSkeleton(asBody(text)) !== undefined);
}

/** A document store's recipe brings its statements in the partial that the skeleton includes. */
export function isStoreRecipe(template: Template): boolean {
  return 'partials' in template && Object.hasOwn(template.partials, 'store-up');
}

/** Why the runner cannot use the template, if so. */
export function checkTemplateFitsRunner(template: Template, { name, takes }: Runner): string | undefined {
  if (!takes) return undefined;
  if (!takes.fileTypes.includes(template.fileType)) {
    return `${name} has no ${template.fileType} migrations. Pass --type ${takes.fileTypes.join(' or ')}.`;
  }
  if (wrapsSkeleton(template)) {
    return `{{> super}} brings in a built-in script, which has MSR's shape and not ${name}'s. Override the partials "header" and "footer" instead.`;
  }
  const skeleton = getSkeleton(template);
  if (skeleton === undefined || takes.skeletons?.includes(skeleton)) return undefined;
  return `${name} has no migrations of that shape. Choose one that "plop-migration list" shows, or another --runner.`;
}

export function refuseTemplate(template: Template, why: string): MigrationError {
  return new MigrationError('TEMPLATE_NOT_FOR_RUNNER', `${describeTemplate(template)} cannot be used: ${why}`);
}
