import { BUILT_IN_PARTIALS, WRAPPERS } from '../../generated/built-ins.js';
import { renderBody, type RenderLibrary } from '../../templates/render/render.js';
import type { FileContext, Helper } from '../../templates/render/runtime.js';
import { withFinalNewline } from '../../support/text/lines.js';
import type { Variables } from '../../templates/variables/variables.js';

export interface WrapperSetting {
  file?: FileContext;
  helpers?: Record<string, Helper>;
  /** The user's partials and helpers, for a wrapper that stands in for a template's body. */
  library?: RenderLibrary;
}

const PLAIN_SQL: FileContext = { commentMarker: '--', dialect: 'postgres', warn: String };

/** Renders `templates/runners/<name>.hbs`. The other files of that folder are its partials. */
export function renderWrapper(
  name: string,
  values: Variables,
  { file = PLAIN_SQL, helpers = {}, library }: WrapperSetting = {},
): string {
  const combined: RenderLibrary = {
    findPartial: (partial) => library?.findPartial(partial) ?? WRAPPERS.get(partial) ?? BUILT_IN_PARTIALS.get(partial),
    findHelper: (helper) => (Object.hasOwn(helpers, helper) ? helpers[helper] : library?.findHelper(helper)),
  };
  return withFinalNewline(renderBody(String(WRAPPERS.get(name)), values, file, combined, `The ${name} wrapper`));
}
