/// <reference types="handlebars" />
import Node = hbs.AST;

/**
 * Where a name stands. `root`: among the variables. `alias`: in a block with block parameters, where it is a variable
 * or a field. `item`: in a block with another context, so only rendering can tell.
 */
export type Scope = 'root' | 'alias' | 'item';

/** What a template's text refers to, in every branch. */
export interface References {
  /** `isBlock`: it opens a block without arguments, so it may be a helper. */
  names: { name: string; line: number; scope: Scope; isBlock?: boolean }[];
  helpers: { name: string; line: number }[];
  /** `optional`: a partial block, which has a fallback. */
  partials: { name: string; line: number; scope: Scope; optional: boolean }[];
  /** Inline partials, and the arguments that partials are given. */
  localPartials: string[];
  localNames: string[];
}

interface Place {
  /** One entry for each enclosing block that changes the context. */
  contexts: Scope[];
  blockParams: string[];
}

type Call = Pick<Node.SubExpression, 'path' | 'params' | 'hash' | 'loc'>;

const SAME_CONTEXT_BLOCKS = new Set([
  'if',
  'unless',
  'fitComments',
  'warn',
  'refuse',
  'dollarQuoted',
  'withoutStatements',
  'plannedDown',
  'plannedUp',
]);
// Their first argument is there to be missing.
const GUARDS = new Set(['if', 'unless', 'with', 'each', 'default']);

const literal = (type: string, value: unknown, loc: Node.SourceLocation): Node.Expression =>
  ({ type, value, original: value, loc }) as Node.Expression;

const createPath = (name: string, loc: Node.SourceLocation): Node.PathExpression => ({
  type: 'PathExpression',
  data: false,
  depth: 0,
  parts: name === 'this' ? [] : [name],
  original: name,
  loc,
});

const call = (helper: string, params: Node.Expression[], loc: Node.SourceLocation): Node.SubExpression =>
  ({ type: 'SubExpression', path: createPath(helper, loc), params, loc }) as Node.SubExpression;

function getScope({ contexts }: Place, depth = 0): Scope {
  const inside = contexts.slice(0, Math.max(0, contexts.length - depth));
  return inside.includes('item') ? 'item' : (inside[0] ?? 'root');
}

/**
 * Routes each name through `$name` and `$field` and each output through `$print`, since Handlebars prints nothing for
 * an unknown name, prefers a helper to a variable, and adds up adjacent numbers. Changes `program` in place.
 */
export function rewriteProgram(program: Node.Program): References {
  const found: References = { names: [], helpers: [], partials: [], localPartials: [], localNames: [] };

  function lookup(path: Node.PathExpression, place: Place, guarded: boolean): Node.Expression {
    const { loc, depth, parts } = path;
    const step = (helper: string, base: Node.Expression, key: string): Node.Expression =>
      call(helper, [base, literal('StringLiteral', key, loc), literal('BooleanLiteral', guarded, loc)], loc);
    const fields = (base: Node.Expression, keys: string[]): Node.Expression =>
      keys.reduce((value, key) => step('$field', value, key), base);
    const variable = (base: Node.Expression, [name, ...keys]: string[], scope: Scope): Node.Expression => {
      if (name === undefined) return base;
      found.names.push({ name, line: loc.start.line, scope });
      return fields(step('$name', base, name), keys);
    };
    const [head = '', ...rest] = parts;
    const first = { ...path, parts: [head], original: head };
    const isExplicit = /^\.|^this\b/.test(path.original);
    if (path.data) return head === 'root' ? variable(first, rest, 'root') : path;
    if (!isExplicit && place.blockParams.includes(head)) return fields(first, rest);
    const context = { ...createPath('this', loc), depth };
    const scope = getScope(place, depth);
    return isExplicit && scope !== 'root' && depth === 0 ? fields(context, parts) : variable(context, parts, scope);
  }

  function expression(node: Node.Expression, place: Place, guarded = false): Node.Expression {
    if (node.type === 'PathExpression') return lookup(node as Node.PathExpression, place, guarded);
    if (node.type === 'SubExpression') helperCall(node as Node.SubExpression, place);
    return node;
  }

  function helperCall(node: Call, place: Place): void {
    const name = String(node.path.original);
    found.helpers.push({ name, line: node.loc.start.line });
    node.params = node.params.map((param, index) => expression(param, place, index === 0 && GUARDS.has(name)));
    for (const pair of node.hash?.pairs ?? []) pair.value = expression(pair.value, place);
  }

  function mustache(node: Node.MustacheStatement, place: Place): void {
    const { path, params, hash, loc } = node;
    const value = params.length > 0 || hash ? { type: 'SubExpression', path, params, hash, loc } : path;
    Object.assign(node, { path: createPath('$print', loc), params: [expression(value, place)], hash: undefined });
  }

  function block(node: Node.BlockStatement, place: Place): void {
    const name = node.path.original;
    if (node.params.length > 0 || node.hash || SAME_CONTEXT_BLOCKS.has(name)) helperCall(node, place);
    else {
      const known = found.names.length;
      lookup(node.path, place, true);
      for (const use of found.names.slice(known)) use.isBlock = true;
    }
    const params = node.program?.blockParams ?? [];
    const context: Scope[] = SAME_CONTEXT_BLOCKS.has(name) ? [] : [params.length > 0 ? 'alias' : 'item'];
    visit(node.program, { contexts: [...place.contexts, ...context], blockParams: [...place.blockParams, ...params] });
    visit(node.inverse, place);
  }

  function partial(node: Node.PartialStatement | Node.PartialBlockStatement, place: Place): void {
    const line = node.loc.start.line;
    if (node.name.type === 'SubExpression') {
      throw new Error(`Parse error on line ${line}: a partial's name cannot be computed. Choose with {{#if}}.`);
    }
    const scope = node.params.length > 0 ? 'item' : getScope(place);
    const name = String(node.name.original);
    if (name !== '@partial-block') found.partials.push({ name, line, scope, optional: 'program' in node });
    node.params = node.params.map((param) => expression(param, place));
    for (const pair of node.hash?.pairs ?? []) {
      found.localNames.push(pair.key);
      pair.value = expression(pair.value, place);
    }
    if ('program' in node) visit(node.program, place);
  }

  function visit(branch: Node.Program | undefined, place: Place): void {
    branch?.body.forEach((node, index, body) => {
      if (node.type === 'MustacheStatement') mustache(node as Node.MustacheStatement, place);
      if (node.type === 'BlockStatement') block(node as Node.BlockStatement, place);
      if (node.type.startsWith('Partial')) partial(node as Node.PartialStatement, place);
      if (node.type === 'PartialStatement') body[index] = keepLineBreak(node as Node.PartialStatement, body[index + 1]);
      if (node.type === 'DecoratorBlock') {
        const inline = node as Node.BlockStatement;
        found.localPartials.push((inline.params[0] as Node.StringLiteral | undefined)?.value ?? '');
        visit(inline.program, { ...place, contexts: ['item'] });
      }
    });
  }

  visit(program, { contexts: [], blockParams: [] });
  return found;
}

/** A partial alone on its line loses the line break, so one that ends in a comment would swallow the next line. */
function keepLineBreak(node: Node.PartialStatement, next: Node.Statement | undefined): Node.Statement {
  if (node.strip.close || !(next as { rightStripped?: boolean } | undefined)?.rightStripped) return node;
  const { loc } = node;
  // Handlebars takes a block of one statement for one piece of output, and would print the indent alone.
  const program = { type: 'Program', body: [node, literal('ContentStatement', '', loc)], loc };
  return {
    ...call('$line', [], loc),
    type: 'BlockStatement',
    program,
    openStrip: {},
    closeStrip: {},
  } as Node.Statement;
}
