import type * as Syntax from '@babel/types';
import type { Scope } from './scope.js';
import {
  callFunction,
  chooseAmong,
  copyMembers,
  decide,
  distrust,
  getMember,
  listOptions,
  mapOptions,
  overLiterals,
  setMember,
  UNKNOWN,
} from './values.js';

const OPERATORS: Record<string, (left: string, right: string) => unknown> = {
  '+': (left, right) => left + right,
  '===': (left, right) => left === right,
  '!==': (left, right) => left !== right,
  '==': (left, right) => left == right,
  '!=': (left, right) => left != right,
};

/** Functions of libraries that configs often call, and that leave the settings as they are written. */
const LIBRARY_CALLS = new Map<string, (values: unknown[]) => unknown>([
  ['defineConfig', ([config]) => config],
  ['DataSource', ([options]) => options],
  ['registerAs', ([, factory]) => factory],
  ['knexSnakeCaseMappers', () => ({})],
]);

function evaluateKey(key: Syntax.Node, isComputed: boolean, scope: Scope): unknown {
  return key.type === 'Identifier' && !isComputed ? key.name : evaluate(key, scope);
}

function evaluateObject({ properties }: Syntax.ObjectExpression, scope: Scope): unknown {
  const object = {};
  for (const property of properties) {
    if (property.type === 'SpreadElement') copyMembers(object, evaluate(property.argument, scope));
    else {
      const value = property.type === 'ObjectProperty' ? evaluate(property.value, scope) : UNKNOWN;
      setMember(object, evaluateKey(property.key, property.computed, scope), value, true);
    }
  }
  return object;
}

function evaluateList(items: readonly (Syntax.Node | null)[], scope: Scope): unknown[] {
  return items.flatMap((item) => {
    if (item?.type !== 'SpreadElement') return [evaluate(item, scope)];
    const [list, other] = listOptions(evaluate(item.argument, scope));
    return Array.isArray(list) && other === undefined ? list : [UNKNOWN];
  });
}

function evaluateLogical({ left, operator, right }: Syntax.LogicalExpression, scope: Scope): unknown {
  const options = listOptions(evaluate(left, scope));
  const settles = (option: unknown): boolean =>
    operator === '??' ? option !== undefined && option !== null : Boolean(option) === (operator === '||');
  const kept = options.filter((option) => option !== UNKNOWN && settles(option));
  if (kept.length === options.length) return chooseAmong(kept);
  // An unknown value that ends an `&&` is falsy, which is all that `...(isLive && { ssl })` needs.
  if (options.includes(UNKNOWN)) kept.push(operator === '&&' ? false : UNKNOWN);
  return kept.length === 0
    ? evaluate(right, scope)
    : chooseAmong([...kept, scope.perhaps(() => evaluate(right, scope))]);
}

function evaluateCall(
  { callee, arguments: items }: Syntax.CallExpression | Syntax.NewExpression,
  scope: Scope,
): unknown {
  const values = evaluateList(items, scope);
  const name = callee.type === 'MemberExpression' ? callee.property : callee;
  const known = name.type === 'Identifier' ? LIBRARY_CALLS.get(name.name) : undefined;
  if (known) return known(values);
  return callFunction(callee.type === 'Import' ? scope.get('require') : evaluate(callee, scope), values);
}

/** A call whose result nobody uses is there to change something. If we cannot follow it, that may be what it is given. */
function evaluateForEffect(node: Syntax.Node, scope: Scope): void {
  if (node.type === 'AwaitExpression') return evaluateForEffect(node.argument, scope);
  if (node.type !== 'CallExpression') return void evaluate(node, scope);
  const callee = evaluate(node.callee, scope);
  const values = evaluateList(node.arguments, scope);
  if (!listOptions(callee).includes(UNKNOWN)) return void callFunction(callee, values);
  const receiver = node.callee.type === 'MemberExpression' ? listOptions(evaluate(node.callee.object, scope)) : [];
  for (const value of [...values, ...receiver.filter(Array.isArray)]) {
    if (typeof value === 'function') scope.perhaps(() => value(UNKNOWN, UNKNOWN));
    else distrust(value);
  }
}

function evaluateAssignment({ left, operator, right }: Syntax.AssignmentExpression, scope: Scope): unknown {
  const value = operator === '=' ? evaluate(right, scope) : UNKNOWN;
  bindPattern(left, value, scope, (name, part) => scope.assign(name, part));
  return value;
}

/** The value of an expression, as far as its text shows it. */
export function evaluate(node: Syntax.Node | null | undefined, scope: Scope): unknown {
  switch (node?.type) {
    case undefined:
      return undefined;
    case 'NullLiteral':
      return null;
    case 'StringLiteral':
    case 'NumericLiteral':
    case 'BooleanLiteral':
      return node.value;
    case 'TemplateLiteral':
      return overLiterals((...parts) =>
        String.raw({ raw: node.quasis.map(({ value }) => String(value.cooked)) }, ...parts),
      )(...evaluateList(node.expressions, scope));
    case 'Identifier':
      return scope.get(node.name);
    case 'MetaProperty':
      return scope.get('import.meta');
    case 'ObjectExpression':
      return evaluateObject(node, scope);
    case 'ArrayExpression':
      return evaluateList(node.elements, scope);
    case 'MemberExpression':
    case 'OptionalMemberExpression':
      return getMember(evaluate(node.object, scope), evaluateKey(node.property, node.computed, scope));
    case 'BinaryExpression':
      return overLiterals(OPERATORS[node.operator] ?? (() => UNKNOWN))(...evaluateList([node.left, node.right], scope));
    case 'UnaryExpression': {
      if (node.operator === 'delete') bindPattern(node.argument, undefined, scope, () => {});
      const holds = node.operator === '!' ? decide(evaluate(node.argument, scope)) : undefined;
      return holds === undefined ? UNKNOWN : !holds;
    }
    case 'LogicalExpression':
      return evaluateLogical(node, scope);
    case 'ConditionalExpression': {
      const holds = decide(evaluate(node.test, scope));
      if (holds !== undefined) return evaluate(holds ? node.consequent : node.alternate, scope);
      return scope.perhaps(() => chooseAmong(evaluateList([node.consequent, node.alternate], scope)));
    }
    case 'AssignmentExpression':
      return evaluateAssignment(node, scope);
    case 'CallExpression':
    case 'NewExpression':
      return evaluateCall(node, scope);
    case 'ArrowFunctionExpression':
    case 'FunctionExpression':
    case 'FunctionDeclaration':
      return defineFunction(node, scope);
    case 'AwaitExpression':
      return evaluate(node.argument, scope);
    case 'TSAsExpression':
    case 'TSSatisfiesExpression':
    case 'TSNonNullExpression':
    case 'TSTypeAssertion':
      return evaluate(node.expression, scope);
    default:
      return UNKNOWN;
  }
}

/** Gives each name in a pattern such as `{ a, b = 1 }` its part of the value. */
export function bindPattern(
  pattern: Syntax.Node | null,
  value: unknown,
  scope: Scope,
  bind = (name: string, part: unknown): void => scope.declare(name, part),
): void {
  switch (pattern?.type) {
    case 'Identifier':
      return bind(pattern.name, value);
    case 'MemberExpression': {
      const key = evaluateKey(pattern.property, pattern.computed, scope);
      return setMember(evaluate(pattern.object, scope), key, value, scope.isCertain);
    }
    case 'AssignmentPattern': {
      const filled = mapOptions(value, (option) => (option === undefined ? evaluate(pattern.right, scope) : option));
      return bindPattern(pattern.left, filled, scope, bind);
    }
    case 'RestElement':
      return bindPattern(pattern.argument, UNKNOWN, scope, bind);
    case 'ArrayPattern':
      return pattern.elements.forEach((item, index) => bindPattern(item, getMember(value, index), scope, bind));
    case 'ObjectPattern':
      for (const item of pattern.properties) {
        if (item.type === 'RestElement') bindPattern(item, UNKNOWN, scope, bind);
        else bindPattern(item.value, getMember(value, evaluateKey(item.key, item.computed, scope)), scope, bind);
      }
  }
}

function defineFunction({ params, body }: Syntax.Function, outer: Scope): (...values: unknown[]) => unknown {
  return (...values) => {
    if (outer.reading.callsLeft-- <= 0) return UNKNOWN;
    const scope = outer.enterFunction();
    params.forEach((parameter, index) => bindPattern(parameter, values[index], scope));
    if (body.type !== 'BlockStatement') return evaluate(body, scope);
    if (!readBlock(body.body, scope)) scope.returned.push(undefined);
    return chooseAmong(scope.returned);
  };
}

/** Reads branches of which any may run. True if each of them ends its function. */
function readBranches(branches: readonly (readonly (Syntax.Node | null | undefined)[])[], scope: Scope): boolean {
  return scope.perhaps(() => branches.map((branch) => readBlock(branch, scope.enterBlock()))).every(Boolean);
}

/** Applies what a statement declares and assigns. True if it surely ends its function. */
export function readStatement(node: Syntax.Node | null | undefined, scope: Scope): boolean {
  switch (node?.type) {
    case 'VariableDeclaration':
      for (const { id, init } of node.declarations) bindPattern(id, evaluate(init, scope), scope);
      return false;
    case 'ExpressionStatement':
      evaluateForEffect(node.expression, scope);
      return false;
    case 'ReturnStatement':
      scope.returned.push(evaluate(node.argument, scope));
      return true;
    case 'ThrowStatement':
      return true;
    case 'BlockStatement':
      return readBlock(node.body, scope.enterBlock());
    case 'IfStatement': {
      const holds = decide(evaluate(node.test, scope));
      if (holds === undefined) return readBranches([[node.consequent], [node.alternate]], scope);
      return readStatement(holds ? node.consequent : node.alternate, scope);
    }
    case 'SwitchStatement': {
      const branches = node.cases.map(({ consequent }) => consequent).filter((branch) => branch.length > 0);
      return readBranches(branches, scope) && node.cases.some(({ test }) => !test);
    }
    case 'TryStatement':
      return readBranches([[node.block], [node.handler?.body]], scope) || readStatement(node.finalizer, scope);
    case 'ForStatement':
    case 'ForInStatement':
    case 'ForOfStatement':
    case 'WhileStatement':
    case 'DoWhileStatement':
      return readBranches([[node.body], []], scope);
    default:
      return false;
  }
}

/** A function can be called above its declaration. */
export function hoistFunctions(nodes: readonly (Syntax.Node | null | undefined)[], scope: Scope): void {
  for (const node of nodes) {
    if (node?.type === 'FunctionDeclaration' && node.id) scope.declare(node.id.name, defineFunction(node, scope));
  }
}

function readBlock(nodes: readonly (Syntax.Node | null | undefined)[], scope: Scope): boolean {
  hoistFunctions(nodes, scope);
  return nodes.some((node) => readStatement(node, scope));
}
