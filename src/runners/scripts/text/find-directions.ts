import type { Function as FunctionNode, Node, Program } from '@babel/types';
import { loadLibrary } from '../../../support/load-library.js';
import type { Direction } from '../../../templates/directions.js';

/** A place where a script gives something the name `up` or `down`. */
export interface Definition {
  /** The whole statement, or the member of an object or a class. */
  owner: Node;
  name: Node;
  value: Node;
}

export interface ScriptOutline {
  program: Program;
  definitions: Record<Direction, Definition[]>;
  /** The directions that are passed on by name, as in `module.exports = { up, down }`. */
  aliases: Set<Direction>;
  /** Loading it does more than import and define, so its exports may differ from its definitions. */
  runsCodeOnLoad: boolean;
}

const FUNCTION_TYPES = [
  'FunctionDeclaration',
  'FunctionExpression',
  'ArrowFunctionExpression',
  'ObjectMethod',
  'ClassMethod',
];
const CONTAINERS =
  /^(?:Program|Export|Variable|Expression|Assignment|Object|Class|TS|Import|Empty|Identifier|Member|Unary|Template|Array|.*Literal)/;
const HARMLESS_CALL = /^(?:require\(|Object\.defineProperty\(exports, ['"]__esModule['"])/;

export function isFunction(node: Node): node is FunctionNode {
  return FUNCTION_TYPES.includes(node.type);
}

export function getSource(text: string, { start, end }: Node): string {
  return text.slice(start!, end!);
}

/** Finds the `up` and `down` of a script without running it. Undefined if it does not parse, or keeps one to itself. */
export function outlineScript(text: string): ScriptOutline | undefined {
  const program = parseScript(text);
  if (!program) return undefined;
  const outline: ScriptOutline = {
    program,
    definitions: { up: [], down: [] },
    aliases: new Set(),
    runsCodeOnLoad: false,
  };

  function visit(node: Node, statement: Node): void {
    const [name, value] = splitDefinition(node);
    const word = name?.type === 'Identifier' ? name.name : name?.type === 'StringLiteral' && name.value;
    if (name && value && (word === 'up' || word === 'down')) {
      const isMember = /^(?:Object|Class)/.test(node.type);
      if (value.type === 'Identifier' && value.name === word) outline.aliases.add(word);
      else outline.definitions[word].push({ owner: isMember ? node : statement, name, value });
    }
    if (isFunction(node) || (node.type === 'CallExpression' && HARMLESS_CALL.test(getSource(text, node)))) return;
    if (!CONTAINERS.test(node.type)) outline.runsCodeOnLoad = true;
    for (const child of listChildren(node)) visit(child, statement);
  }

  for (const statement of program.body) visit(statement, statement);
  const isUnexported = (direction: Direction): boolean =>
    !outline.aliases.has(direction) &&
    outline.definitions[direction].some(({ owner }) => /^(?:Function|Variable)/.test(owner.type));
  return isUnexported('up') || isUnexported('down') ? undefined : outline;
}

function parseScript(text: string): Program | undefined {
  const { parse } = loadLibrary<typeof import('@babel/parser')>('@babel/parser');
  try {
    return parse(text, {
      sourceType: 'unambiguous',
      plugins: ['typescript', 'decorators-legacy'],
      attachComment: false,
    }).program;
  } catch {
    return undefined;
  }
}

function splitDefinition(node: Node): [name?: Node | null, value?: Node | null] {
  switch (node.type) {
    case 'FunctionDeclaration':
      return [node.id, node];
    case 'ObjectMethod':
    case 'ClassMethod':
      return [node.key, node];
    case 'ObjectProperty':
    case 'ClassProperty':
      return [node.key, node.value];
    case 'VariableDeclarator':
      return [node.id, node.init];
    case 'AssignmentExpression':
      return [node.left.type === 'MemberExpression' ? node.left.property : node.left, node.right];
    case 'ExportSpecifier':
      return [node.exported, node.local];
    default:
      return [];
  }
}

function listChildren(node: Node): Node[] {
  return Object.values(node)
    .flat()
    .filter((value): value is Node => typeof (value as Node | null)?.type === 'string');
}
