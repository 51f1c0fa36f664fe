import { MigrationError } from '../support/errors.js';
import type { RenderLibrary } from './render/render.js';
import type { Variables } from './variables/variables.js';
import { type MigrationContext, renderText } from './render-template.js';
import { type DataTemplate, describeTemplate, type Step, wrapExpression } from './template.js';

/** One migration to write. */
export interface PlannedStep {
  step: Step;
  suffix: string;
  /** The template's values, with `item` in a step that repeats. */
  values: Variables;
}

/** The migrations that these values call for: without the steps whose `when` is false, and one for each of `each`. */
export function planSteps(
  template: DataTemplate,
  context: MigrationContext,
  values: Variables,
  library: RenderLibrary,
): PlannedStep[] {
  const { dialects } = template;
  if (dialects && !dialects.includes(context.dialect)) {
    throw new MigrationError(
      'UNSUPPORTED_DIALECT',
      `${describeTemplate(template)} is for ${dialects.join(' and ')}, but the dialect is ${context.dialect}. ` +
        'Pass --dialect if that is wrong, or write the SQL yourself with --template basic.',
    );
  }
  const evaluate = (place: string, expression: string): unknown =>
    JSON.parse(renderText(template, place, wrapExpression(expression), context, values, library) || 'null');

  return template.steps.flatMap((step): PlannedStep[] => {
    const condition = step.when ? evaluate('when', step.when) : true;
    if (Array.isArray(condition) ? condition.length === 0 : !condition) return [];
    if (!step.each) return [{ step, suffix: step.suffix, values }];
    const items = evaluate('each', step.each) ?? [];
    if (!Array.isArray(items)) {
      throw new MigrationError(
        'RENDER_FAILED',
        `${describeTemplate(template)}, each: "${step.each}" must give a list.`,
      );
    }
    return items.map((item: unknown, index) => ({
      step,
      suffix: items.length > 1 ? `${step.suffix} ${index + 1}` : step.suffix,
      values: { ...values, item },
    }));
  });
}
