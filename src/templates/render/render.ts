import type { Code } from '../../support/codes.js';
import { getErrorMessage, MigrationError, Refusal } from '../../support/errors.js';
import { exceeds, LIMITS } from '../../support/files/limits.js';
import { formatList } from '../../support/text/lines.js';
import { didYouMean } from '../../support/text/suggest.js';
import type { Variables } from '../variables/variables.js';
import { HELPERS } from './helpers.js';
import { linkBody, type LinkedBody, type PartialLookup } from './link.js';
import {
  collectFieldNames,
  type FileContext,
  type Helper,
  isHandlebarsHelper,
  outputTooLarge,
  type RenderState,
} from './runtime.js';

/** The partials and helpers that a body can reach. */
export interface RenderLibrary {
  findPartial: PartialLookup;
  /** The user's own helpers, which win over ours. */
  findHelper(name: string): Helper | undefined;
  /** Loads the modules that the config names, so it is asked only for a name that nothing else explains. */
  loadHelper?(name: string): Helper | undefined;
}

/** A helper of the user's, for a name that is surely meant as a helper. */
export function findOwnHelper({ findHelper, loadHelper }: RenderLibrary, name: string): Helper | undefined {
  return findHelper(name) ?? (HELPERS.has(name) || isHandlebarsHelper(name) ? undefined : loadHelper?.(name));
}

const NO_SUPER = '{{> super}} is the text of the same name in the template that this one extends, and there is none.';
const WHERE_HELPERS_ARE_SET =
  ' Name its module under "helpers" in the config. One from plop.setHelper works only under plop, and one from registerHelper only in that program.';

const links = new Map<string, LinkedBody>();
const KEPT_LINKS = 500;

/** Links anew whenever a partial's text differs: a host may set one at any time. */
export function getLinkedBody(body: string, findPartial: PartialLookup): LinkedBody {
  const known = links.get(body);
  let isCurrent = true;
  known?.partialTexts.forEach((text, name) => (isCurrent &&= findPartial(name) === text));
  if (known && isCurrent) return known;
  const link = linkBody(body, findPartial);
  if (links.size >= KEPT_LINKS) links.clear();
  links.set(body, link);
  return link;
}

/** Refuses unknown names in every branch, taken or not. Returns the helpers that the body needs. */
function resolveReferences(link: LinkedBody, state: RenderState, library: RenderLibrary): Record<string, Helper> {
  const problems = new Map<string, Code>();
  const helpers: Record<string, Helper> = {};
  for (const { name, place, scope, isBlock } of link.names) {
    if (Object.hasOwn(state.root, name)) continue;
    const isNoField = scope === 'root' || (scope === 'alias' && !collectFieldNames(state).has(name));
    const own = isNoField || isBlock ? findOwnHelper(library, name) : library.findHelper(name);
    if (own) helpers[name] = own;
    else if (isNoField) {
      const hint = didYouMean(name, Object.keys(state.root)) || ' Declare it under "variables".';
      problems.set(`${place}: "${name}" is not a declared variable.${hint}`, 'UNDECLARED_VARIABLE');
    }
  }
  for (const { name, place } of link.helpers) {
    const helper = findOwnHelper(library, name) ?? HELPERS.get(name);
    if (helper) helpers[name] = helper;
    else if (!isHandlebarsHelper(name)) {
      problems.set(
        `${place}: there is no helper "${name}".${didYouMean(name, HELPERS.keys())}${WHERE_HELPERS_ARE_SET}`,
        'UNKNOWN_HELPER',
      );
    }
  }
  for (const { name, place } of link.missingPartials) {
    const problem = name === 'super' ? NO_SUPER : `there is no partial "${name}". Add templates/partials/${name}.hbs.`;
    problems.set(`${place}: ${problem}`, 'MISSING_PARTIAL');
  }
  const [code] = problems.values();
  if (code) throw new MigrationError(code, formatList([...problems.keys()], `${problems.size} names are unknown:`));
  return helpers;
}

/** Renders one body. `label` names it in errors. With `namesOnly`, checks what it refers to and renders nothing. */
export function renderBody(
  body: string,
  values: Variables,
  file: FileContext,
  library: RenderLibrary,
  label: string,
  namesOnly = false,
): string {
  try {
    const link = getLinkedBody(body, library.findPartial);
    const findHelper = (name: string): Helper | undefined => findOwnHelper(library, name);
    const data: RenderState = { root: values, file, findHelper, memo: { printed: 0 } };
    const helpers = resolveReferences(link, data, library);
    if (namesOnly) return '';
    const text = link.program.render(values, { data, helpers, partials: link.partials });
    if (text.length > LIMITS.outputBytes || exceeds(text, LIMITS.outputBytes)) throw outputTooLarge();
    return text;
  } catch (error) {
    if (error instanceof Refusal) throw error;
    // What V8 throws for a string of half a gigabyte.
    const cause = getErrorMessage(error) === 'Invalid string length' ? outputTooLarge() : error;
    const code = cause instanceof MigrationError ? cause.code : 'RENDER_FAILED';
    throw new MigrationError(code, `${label}: ${getErrorMessage(cause)}`, { cause });
  }
}
