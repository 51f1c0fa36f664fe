import type { Dialect } from '../../../sql/dialect.js';
import { splitIntoCalls } from '../../wrapping/queries.js';
import { fitToTransaction } from '../../wrapping/transaction.js';
import { jsString } from '../../../templates/render/escape.js';
import { isLoneStandalone } from '../../../sql/statements.js';
import { SQL_CALLS } from './sql-calls.js';

export interface CallOptions {
  dialect?: Dialect;
  /** The runner has a transaction open around the function. */
  isInTransaction?: boolean;
  /** The SQL goes through knex, which takes a bare question mark for a parameter. */
  usesKnex?: boolean;
}

/** The variable through which a script reaches the database. */
export interface Handle {
  name: string;
  /** Under Umzug it may be the Sequelize instance, and not the query interface. */
  isSequelize?: boolean;
}

/** The statements with which a script for this runner sends the SQL. */
export function formatCalls(sql: string, runner: string, handle: Handle, options: CallOptions): string[] {
  if (options.dialect && options.dialect !== 'postgres') return formatSingleCalls(sql, runner, handle, options);
  const { stepOut, ending } = SQL_CALLS[runner]!;
  const cannotRunInside = options.isInTransaction && isLoneStandalone(sql);
  const sent = cannotRunInside && !stepOut ? sql.replace('INDEX CONCURRENTLY', 'INDEX') : sql;
  const { form, literal } = chooseCall(sent.trimEnd(), runner, options);
  const forms = cannotRunInside && stepOut ? [stepOut.before, form, stepOut.after, ending] : [form, ending];
  return forms.flatMap((one) => (one === undefined ? [] : fillForm(one, handle, literal)));
}

function fillForm(form: string, handle: Handle, literal: string): string {
  const call = handle.isSequelize ? form.replace('$db.sequelize', '$db') : form;
  return `${call.replace(/\$db|\$sql/g, (placeholder) => (placeholder === '$db' ? handle.name : jsString(literal)))};`;
}

/** The drivers of MySQL and SQLite take one statement a call. */
function formatSingleCalls(
  sql: string,
  runner: string,
  handle: Handle,
  { dialect, isInTransaction }: CallOptions,
): string[] {
  const { forms, ending } = SQL_CALLS[runner]!;
  const fitted = isInTransaction ? fitToTransaction(sql, dialect!) : { sql, runsOutside: false };
  const parts = splitIntoCalls(fitted.sql, dialect!);
  const all = fitted.runsOutside ? [{ sql: 'COMMIT' }, ...parts, { sql: 'BEGIN' }] : parts;
  const calls = all.map((part) => ('sql' in part ? fillForm(forms[0]!, handle, part.sql) : `// ${part.note}`));
  return ending ? [...calls, `${ending};`] : calls;
}

function chooseCall(sql: string, runner: string, { usesKnex }: CallOptions): { form: string; literal: string } {
  const form = SQL_CALLS[runner]!.forms[0]!;
  if (!usesKnex) return { form, literal: sql };
  if (!sql.includes('\\?')) return { form, literal: sql.replaceAll('?', '\\?') };
  // knex drops a backslash before a question mark, so such SQL goes to the driver as an option.
  const knex = runner === 'knex' ? '$db' : '(this.ctx ?? this.getKnex())';
  return { form: `await ${knex}.raw('-- replaced by options.text').options({ text: $sql })`, literal: sql };
}
