import { getErrorMessage, MigrationError } from '../../support/errors.js';
import { LIMITS } from '../../support/files/limits.js';
import type { Scope } from './rewrite.js';
import { type Program, loadProgram } from './runtime.js';

export interface Use {
  name: string;
  /** Such as `partial "header", line 2`. */
  place: string;
}

/** A body with the partials that it reaches, and all that they refer to. */
export interface LinkedBody {
  program: Program;
  /** Each partial's text; undefined for one that was looked for and may be missing. */
  partialTexts: Map<string, string | undefined>;
  partials: Record<string, HandlebarsTemplateDelegate>;
  names: (Use & { scope: Scope; isBlock?: boolean })[];
  helpers: Use[];
  missingPartials: Use[];
}

export type PartialLookup = (name: string) => string | undefined;

export function linkBody(body: string, findPartial: PartialLookup): LinkedBody {
  const partialTexts = new Map<string, string | undefined>();
  const partials = Object.create(null) as LinkedBody['partials'];
  const names: LinkedBody['names'] = [];
  const helpers: Use[] = [];
  const missing: Use[] = [];
  const localPartials = new Set<string>();
  const localNames = new Set<string>();
  const visited = new Map<string, { calls: number; depth: number }>();

  /** Returns how many partials one pass over `text` calls, and how deep they go. */
  function visit(text: string, chain: string[], outer: Scope): { calls: number; depth: number } {
    const prefix = chain.length > 0 ? `partial "${chain.at(-1)}", ` : '';
    const describeUse = ({ name, line }: { name: string; line: number }): Use => ({
      name,
      place: `${prefix}line ${line}`,
    });
    const within = (scope: Scope): Scope => (outer === 'root' || scope === 'item' ? scope : outer);
    const { references } = compile(text, prefix);
    for (const name of references.names) names.push({ ...name, ...describeUse(name), scope: within(name.scope) });
    for (const helper of references.helpers) helpers.push(describeUse(helper));
    for (const name of references.localPartials) localPartials.add(name);
    for (const name of references.localNames) localNames.add(name);

    const total = { calls: 0, depth: 0 };
    for (const call of references.partials) {
      const { name } = call;
      if (chain.includes(name)) {
        throw new MigrationError('PARTIAL_CYCLE', `the partials form a cycle: ${[...chain, name].join(' > ')}.`);
      }
      const partial = findPartial(name);
      partialTexts.set(name, partial);
      if (partial === undefined) {
        if (!call.optional) missing.push(describeUse(call));
        continue;
      }
      const scope = within(call.scope);
      const key = `${scope} ${name}`;
      if (chain.length < LIMITS.depth && !visited.has(key)) visited.set(key, visit(partial, [...chain, name], scope));
      const inner = visited.get(key) ?? { calls: 0, depth: 0 };
      total.calls += inner.calls + 1;
      total.depth = Math.max(total.depth, inner.depth + 1);
      if (chain.length + total.depth > LIMITS.depth || total.calls > LIMITS.partialCalls) {
        const limit = `${LIMITS.depth} deep or ${LIMITS.partialCalls} calls`;
        throw new MigrationError('LIMIT_EXCEEDED', `partial "${name}" takes the partials past the limit of ${limit}.`);
      }
      partials[name] = loadProgram(partial).render;
    }
    return total;
  }

  visit(body, [], 'root');
  return {
    program: loadProgram(body),
    partialTexts,
    partials,
    names: names.map((use) => (localNames.has(use.name) ? { ...use, scope: 'item' } : use)),
    helpers,
    missingPartials: missing.filter(({ name }) => !localPartials.has(name)),
  };
}

function compile(text: string, prefix: string): Program {
  try {
    return loadProgram(text);
  } catch (error) {
    throw new MigrationError('TEMPLATE_SYNTAX', prefix + getErrorMessage(error), { cause: error });
  }
}
