import type { Host } from '../src/commands/workspace.js';
import { BUILT_IN_PARTIALS } from '../src/generated/built-ins.js';
import { HELPERS } from '../src/templates/render/helpers.js';
import type { Helper } from '../src/templates/render/runtime.js';
import type { Variables } from '../src/templates/variables/variables.js';
import type { PlopApi } from './plop-api.js';

/** Our helpers as plop's own templates get them. Without arguments, `{{slug}}` still means the answer of that name. */
const LENT_HELPERS = new Map(
  [...HELPERS].map(([name, helper]): [string, Helper] => [
    name,
    function (this: Variables | undefined, ...args: Variables[]): unknown {
      return args.length === 1 && !args[0]?.fn ? this?.[name] : Reflect.apply(helper, this, args);
    },
  ]),
);

/** Registers our helpers and partials with plop, but for those that the plopfile has set. */
export function lendLibrary(plop: PlopApi): void {
  for (const [name, helper] of LENT_HELPERS)
    if (!plop.getHelper(name)) plop.setHelper(name, helper as Handlebars.HelperDelegate);
  for (const name of ['header', 'footer'])
    if (plop.getPartial(name) === undefined) plop.setPartial(name, String(BUILT_IN_PARTIALS.get(name)));
}

/** The plopfile's own helpers and partials, looked up at each use, so that it may set them before or after the pack. */
export function createHostLibrary(plop: PlopApi): Host {
  return {
    findPartial(name) {
      const text: unknown = plop.getPartial(name);
      return typeof text === 'string' && text !== BUILT_IN_PARTIALS.get(name) ? text : undefined;
    },
    findHelper(name) {
      const helper = plop.getHelper(name) as Helper | undefined;
      return helper !== LENT_HELPERS.get(name) && plop.getHelperList().includes(name) ? helper : undefined;
    },
  };
}
