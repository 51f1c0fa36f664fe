import { getLinkedBody, type RenderLibrary } from './render/render.js';
import { SCHEMA_HELPERS } from './render/schema-helpers.js';
import { withTemplatePartials } from './render-template.js';
import { getStepTexts, type Template } from './template.js';

/** Whether the template picks from the project's schema, or calls a helper that reads it. If not, none is loaded. */
export function usesSchema(template: Template, library: RenderLibrary): boolean {
  if (Object.values(template.variables).some(({ pick }) => pick !== undefined)) return true;
  if ('code' in template) return false;
  // A user's own helper of the same name wins over ours.
  const readsSchema = ({ name }: { name: string }): boolean =>
    Object.hasOwn(SCHEMA_HELPERS, name) && !library.findHelper(name);
  const { findPartial } = withTemplatePartials(template, library);
  return template.steps
    .flatMap((step) => Object.values(getStepTexts(step)))
    .some((text) => {
      try {
        return getLinkedBody(text, findPartial).helpers.some(readsSchema);
      } catch {
        // Rendering reports the fault, with the template's name and the line.
        return false;
      }
    });
}
