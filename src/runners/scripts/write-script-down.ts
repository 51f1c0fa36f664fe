import type { Function as FunctionNode, Node } from '@babel/types';
import type { Dialect } from '../../sql/dialect.js';
import { isLoneStandalone } from '../../sql/statements.js';
import { jsString } from '../../templates/render/escape.js';
import type { Handle, ScriptRules } from '../runner.js';
import { splitIntoCalls } from '../wrapping/queries.js';
import { fitToTransaction } from '../wrapping/transaction.js';
import { type Definition, getSource, isFunction, outlineScript, type ScriptOutline } from './text/find-directions.js';
import { isSilent, listStatementForms } from './text/statement-form.js';

interface CallOptions {
  dialect?: Dialect;
  /** The runner has a transaction open around the function. */
  isInTransaction?: boolean;
  /** The migrations folder, from which the runner's installed version is found. */
  directory: string;
}

export interface ScriptDown {
  /** It is absent, does nothing, or only throws. */
  isPlaceholder: boolean;
  /** The whole script, with a down that sends this SQL. */
  write(sql: string, options: CallOptions): string;
}

/** The place of a script's down. Undefined where the script is built in a way that we cannot safely edit. */
export function findScriptDown(text: string, rules: ScriptRules): ScriptDown | undefined {
  const outline = outlineScript(text);
  if (!outline || !canEdit(text, outline)) return undefined;
  const up = outline.definitions.up[0]!;
  const down = outline.definitions.down[0];

  function write(sql: string, options: CallOptions): string {
    const { parameter, handle } = readParameter(text, up.value as FunctionNode, rules);
    const indent = getIndent(text, up.owner);
    const lines = formatCalls(sql, rules, handle, options).map((call) => `${indent}${findIndentStep(text)}${call}\n`);
    const code = formatDefinition(text, down ?? up, parameter, `{\n${lines.join('')}${indent}}`);
    const separator = `${up.owner.type.startsWith('Object') ? ',' : ''}\n\n${indent}`;
    const edited = down
      ? splice(text, down.owner.start!, down.owner.end!, code)
      : splice(text, up.owner.end!, up.owner.end!, separator + code);
    return rules.needsImport ? addImport(edited, outline!, rules.needsImport) : edited;
  }

  // An edit may clash with the rest of the script, as a second variable named `sql` does.
  if (!outlineScript(write('', { directory: '.' }))) return undefined;
  return { isPlaceholder: isPlaceholder(down, rules), write };
}

function canEdit(text: string, { definitions, aliases }: ScriptOutline): boolean {
  const [up, ...otherUps] = definitions.up;
  const [down, ...otherDowns] = definitions.down;
  if (!up || !isFunction(up.value) || otherUps.length + otherDowns.length > 0) return false;
  if (down) return isFunction(down.value) || /^(?:false|undefined|null)$/.test(getSource(text, down.value));
  // A down that we add would be missing from a list such as `module.exports = { up }`.
  return aliases.size === 0;
}

function isPlaceholder(down: Definition | undefined, rules: ScriptRules): boolean {
  if (!down) return true;
  // `down = false` is how node-pg-migrate's users say that there must be none.
  if (!isFunction(down.value)) return down.value.type !== 'BooleanLiteral';
  return listStatementForms(down.value).every((one) => one.form === 'throw' || isSilent(one, rules.silentForms));
}

function getIndent(text: string, { start }: Node): string {
  return /^[ \t]*/.exec(text.slice(text.lastIndexOf('\n', start!) + 1))![0];
}

function findIndentStep(text: string): string {
  return /^[ \t]+/m.exec(text.replace(/\/\*[^]*?\*\//g, ''))?.[0] ?? '  ';
}

/** The down takes the first parameter of the up, with its type. */
function readParameter(text: string, up: FunctionNode, rules: ScriptRules): { parameter: string; handle: Handle } {
  const [first] = up.params;
  const source = first ? getSource(text, first) : '';
  // A leading underscore marks a parameter as unused.
  const unmark = (name: string): string => name.replace(/^_(?=\w)/, '');
  if (first?.type === 'Identifier') return { parameter: unmark(source), handle: { name: unmark(first.name) } };

  const type = first?.type === 'ObjectPattern' && first.typeAnnotation ? getSource(text, first.typeAnnotation) : '';
  const usual = rules.parameter ?? '';
  if (!/\bcontext\b/.test(source)) return { parameter: usual + type, handle: { name: usual } };
  const handle = rules.readContext?.(getSource(text, up)) ?? { name: usual };
  return { parameter: `{ context: ${handle.name} }${type}`, handle };
}

/** The statements with which a script sends the SQL. */
function formatCalls(sql: string, rules: ScriptRules, handle: Handle, options: CallOptions): string[] {
  const { dialect = 'postgres', isInTransaction, directory } = options;
  const { stepOut, ending } = rules;
  const fill = (form: string, literal = ''): string =>
    form
      .replace(handle.standsFor ?? '$db', '$db')
      .replace(/\$db|\$sql/g, (placeholder) => (placeholder === '$db' ? handle.name : jsString(literal))) + ';';
  const end = ending ? [fill(ending)] : [];
  if (dialect !== 'postgres') {
    // The drivers of MySQL and SQLite take one statement a call.
    const fitted = isInTransaction ? fitToTransaction(sql, dialect) : { sql, runsOutside: false };
    const parts = splitIntoCalls(fitted.sql, dialect);
    const all = fitted.runsOutside ? [{ sql: 'COMMIT' }, ...parts, { sql: 'BEGIN' }] : parts;
    return [...all.map((part) => ('sql' in part ? fill(rules.forms[0]!, part.sql) : `// ${part.note}`)), ...end];
  }
  const cannotRunInside = isInTransaction && isLoneStandalone(sql);
  const sent = (cannotRunInside && !stepOut ? sql.replace('INDEX CONCURRENTLY', 'INDEX') : sql).trimEnd();
  const { form = rules.forms[0]!, sql: literal = sent } = rules.chooseCall?.(sent, directory) ?? {};
  const forms = cannotRunInside && stepOut ? [stepOut.before, form, stepOut.after] : [form];
  return [...forms.flatMap((one) => (one === undefined ? [] : fill(one, literal))), ...end];
}

/** A down in the style of this definition: a declaration, a method, or a function that is given the name. */
function formatDefinition(text: string, { owner, name, value }: Definition, parameter: string, body: string): string {
  const { async: wasAsync = false, returnType, type } = value as FunctionNode;
  const isAsync = wasAsync || /^\s*await /m.test(body);
  const prefix = isAsync ? 'async ' : '';
  // A function that returned its query had that query's type.
  const returned = returnType && isAsync === wasAsync ? getSource(text, returnType) : '';
  const head = `(${parameter})${returned.replace(/Promise<(?!string>)[^]*/, 'Promise<void>')}`;
  const modifiers = text.slice(owner.start!, name.start!).replace(/(?:\basync\s+)?(?:\bfunction\s+)?$/, '');
  if (type === 'FunctionDeclaration') return `${modifiers}${prefix}function down${head} ${body}`;
  if (type.endsWith('Method')) return `${modifiers}${prefix}down${head} ${body}`;

  const binding = text.slice(name.start!, value.start!).replace(/^(['"]?)up/, '$1down');
  const expression = type === 'FunctionExpression' ? `function ${head} ${body}` : `${head} => ${body}`;
  return modifiers + binding + prefix + expression + text.slice(value.end!, owner.end!);
}

/** What is put in gets the line endings of the text. */
function splice(text: string, start: number, end: number, code: string): string {
  return text.slice(0, start) + (text.includes('\r\n') ? code.replace(/\r?\n/g, '\r\n') : code) + text.slice(end);
}

function addImport(text: string, { program }: ScriptOutline, { name, from }: { name: string; from: string }): string {
  if (new RegExp(`[{,]\\s*${name}\\s*[,}][^;]*?['"]${from}['"]`).test(text)) return text;
  const line =
    program.sourceType === 'module' ? `import { ${name} } from '${from}';` : `const { ${name} } = require('${from}');`;
  const start = program.directives.at(-1)?.end ?? 0;
  return splice(text, start, start, start === 0 ? `${line}\n` : `\n${line}`);
}
