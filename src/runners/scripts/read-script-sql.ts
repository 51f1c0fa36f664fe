import { type Definition, isFunction, outlineScript } from './text/find-directions.js';
import { SQL_CALLS } from './text/sql-calls.js';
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

const SEQUELIZE_TRANSACTION = 'await $db.sequelize.transaction($function)';

/** The SQL of a script that does nothing but send literal SQL, on the lines that it has in the file. Nothing is run. */
export function readScriptSql(text: string, runner: string): ScriptSql | undefined {
  const outline = Object.hasOwn(SQL_CALLS, runner) ? outlineScript(text) : undefined;
  if (!outline || outline.runsCodeOnLoad) return undefined;
  const { definitions, aliases } = outline;
  const calls = readCalls(listForms(definitions.up), runner);
  if (!calls) return undefined;
  const up: ScriptSql = { up: joinLiterals(calls), ...(calls.length > 1 && { severalCalls: ['up'] }) };

  const forms = listForms(definitions.down);
  const isAbsent = definitions.down.length === 0 && !aliases.has('down');
  const isDisabled = definitions.down[0]?.value.type === 'BooleanLiteral' || forms?.[0]?.form === 'throw';
  if (isAbsent || isDisabled) return up;
  const down = readCalls(forms, runner);
  if (!down) return { ...up, hasUnreadDown: true };
  return { ...up, down: joinLiterals(down), ...(down.length > 1 && { severalCalls: [...(up.severalCalls ?? []), 'down'] }) };
}

function listForms([definition, ...others]: Definition[]): StatementForm[] | undefined {
  return definition && others.length === 0 && isFunction(definition.value)
    ? listStatementForms(definition.value)
    : undefined;
}

function readCalls(forms: StatementForm[] | undefined, runner: string): Literal[] | undefined {
  const literals = forms?.flatMap((form) => readLiterals(form, runner));
  return literals?.every((literal) => literal !== undefined) ? literals : undefined;
}

/** `undefined` stands for a statement that cannot be read. */
function readLiterals(statement: StatementForm, runner: string): (Literal | undefined)[] {
  const { forms, silentForms } = SQL_CALLS[runner]!;
  const { form, literals, inner } = statement;
  if (isSilent(statement, silentForms)) return [];
  if (runner === 'sequelize' && form === SEQUELIZE_TRANSACTION) {
    return [
      { text: 'BEGIN', line: 1 },
      ...inner.flatMap((one) => readLiterals(one, runner)),
      { text: 'COMMIT', line: 1 },
    ];
  }
  if (!forms.includes(form)) return [undefined];

  const literal = literals.at(-1)!;
  // A second literal is knex's `options({ text })`, which reaches the driver as it is.
  if (literals.length > 1) return [literal];
  // MikroORM 6 takes this for an escaped question mark, and MikroORM 7 does not.
  if (runner === 'mikro-orm' && literal.text.includes('\\?')) return [undefined];
  if (runner !== 'knex') return [literal];
  // knex takes a question mark for a parameter unless it is escaped.
  return [/(?<!\\)\?/.test(literal.text) ? undefined : { ...literal, text: literal.text.replace(/\\+\?/g, '?') }];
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
