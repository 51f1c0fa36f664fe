import type { ScriptRules } from '../runner.js';
import { type Definition, isFunction, outlineScript } from './text/find-directions.js';
import { isSilent, listStatementForms, type Literal, type StatementForm } from './text/statement-form.js';

export interface ScriptSql {
  up: string;
  /** Absent where the script has no down, or one that only throws. */
  down?: string;
  /** It has a down, but one that must be run to be known. */
  hasUnreadDown?: true;
  /** The directions that send their SQL in several calls, which without a transaction commit one by one. */
  severalCalls?: ('up' | 'down')[];
}

/** The SQL of a script that does nothing but send literal SQL, on the lines that it has in the file. Nothing is run. */
export function readScriptSql(text: string, rules: ScriptRules): ScriptSql | undefined {
  const outline = outlineScript(text);
  if (!outline || outline.runsCodeOnLoad) return undefined;
  const { definitions, aliases } = outline;
  const calls = readCalls(listForms(definitions.up), rules);
  if (!calls) return undefined;
  const up: ScriptSql = { up: joinLiterals(calls), ...(calls.length > 1 && { severalCalls: ['up'] }) };

  const forms = listForms(definitions.down);
  const isAbsent = definitions.down.length === 0 && !aliases.has('down');
  const isDisabled = definitions.down[0]?.value.type === 'BooleanLiteral' || forms?.[0]?.form === 'throw';
  if (isAbsent || isDisabled) return up;
  const down = readCalls(forms, rules);
  if (!down) return { ...up, hasUnreadDown: true };
  return {
    ...up,
    down: joinLiterals(down),
    ...(down.length > 1 && { severalCalls: [...(up.severalCalls ?? []), 'down'] }),
  };
}

function listForms([definition, ...others]: Definition[]): StatementForm[] | undefined {
  return definition && others.length === 0 && isFunction(definition.value)
    ? listStatementForms(definition.value)
    : undefined;
}

function readCalls(forms: StatementForm[] | undefined, rules: ScriptRules): Literal[] | undefined {
  const literals = forms?.flatMap((form) => readLiterals(form, rules));
  return literals?.every((literal) => literal !== undefined) ? literals : undefined;
}

/** `undefined` stands for a statement that cannot be read. */
function readLiterals(statement: StatementForm, rules: ScriptRules): (Literal | undefined)[] {
  const { forms, silentForms, transactionForm, readLiteral } = rules;
  const { form, literals, inner } = statement;
  if (isSilent(statement, silentForms)) return [];
  if (form === transactionForm) {
    return [
      { text: 'BEGIN', line: 1 },
      ...inner.flatMap((one) => readLiterals(one, rules)),
      { text: 'COMMIT', line: 1 },
    ];
  }
  if (!forms.includes(form)) return [undefined];

  const literal = literals.at(-1)!;
  const text = readLiteral ? readLiteral(literal.text, literals.length) : literal.text;
  return [text === undefined ? undefined : { ...literal, text }];
}

function joinLiterals(literals: Literal[]): string {
  let sql = '';
  let line = 1;
  for (const literal of literals) {
    const text = literal.text.trimEnd();
    const mayEndInComment = text.slice(text.lastIndexOf('\n') + 1).includes('--');
    const ending = mayEndInComment ? '\n;' : text.endsWith(';') ? '' : ';';
    const piece = '\n'.repeat(Math.max(0, literal.line - line)) + text + ending;
    sql += piece;
    line += piece.split('\n').length - 1;
  }
  return sql;
}
