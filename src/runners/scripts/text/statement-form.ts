import type { Function as FunctionNode, Node } from '@babel/types';
import { isFunction } from './find-directions.js';

export interface Literal {
  text: string;
  line: number;
}

/** A statement, reduced to what `SqlCalls` lists. */
export interface StatementForm {
  form: string;
  literals: Literal[];
  /** The statements of a function that it passes as an argument. */
  inner: StatementForm[];
}

export function listStatementForms(fn: FunctionNode): StatementForm[] {
  const [handle, callback] = fn.params.map((parameter) => (parameter.type === 'Identifier' ? parameter.name : ''));
  return listForms(
    fn,
    new Map([
      [handle, '$db'],
      [callback, '$next'],
    ]),
  );
}

function listForms({ body }: FunctionNode, placeholders: Map<string | undefined, string>): StatementForm[] {
  const statements: Node[] = body.type === 'BlockStatement' ? body.body : [{ type: 'ReturnStatement', argument: body }];
  const end = statements.findIndex(({ type }) => type === 'ReturnStatement') + 1;
  return statements.slice(0, end || undefined).map((statement) => {
    const literals: Literal[] = [];
    const inner: StatementForm[] = [];
    const addLiteral = (text: string, { loc }: Node): string => {
      literals.push({ text, line: loc!.start.line });
      return '$sql';
    };

    function print(node: Node | null | undefined): string {
      switch (node?.type) {
        case 'ExpressionStatement':
          return print(node.expression);
        // The runner awaits what a script returns.
        case 'ReturnStatement':
        case 'AwaitExpression':
          return `await ${print(node.argument).replace(/^await /, '')}`;
        case 'IfStatement':
          return node.alternate ? '?' : `if (${print(node.test)}) ${print(node.consequent)}`;
        case 'ThrowStatement':
          return 'throw';
        case 'CallExpression':
          return `${print(node.callee)}(${node.arguments.map(print).join(', ')})`;
        case 'MemberExpression':
          return !node.computed && node.property.type === 'Identifier'
            ? `${print(node.object)}.${node.property.name}`
            : '?';
        case 'TaggedTemplateExpression':
          return print(node.tag) + print(node.quasi);
        case 'ObjectExpression':
          return `{ ${node.properties.map(print).join(', ')} }`;
        case 'ObjectProperty':
          return `${print(node.key)}: ${print(node.value)}`;
        case 'Identifier':
          return placeholders.get(node.name) ?? node.name;
        case 'ThisExpression':
          return 'this';
        case 'NullLiteral':
          return 'null';
        case 'StringLiteral':
          return addLiteral(node.value, node);
        case 'TemplateLiteral':
          return node.expressions.length === 0 ? addLiteral(node.quasis[0]!.value.cooked ?? '', node) : '?';
        default:
          if (!node || !isFunction(node)) return '?';
          inner.push(...listForms(node, placeholders));
          return '$function';
      }
    }

    return { form: print(statement), literals, inner };
  });
}

/** Whether the statement does nothing, in the scripts of a runner with these `silentForms`. */
export function isSilent({ form }: StatementForm, silentForms: readonly string[] = []): boolean {
  return form === 'await Promise.resolve()' || silentForms.includes(form);
}
