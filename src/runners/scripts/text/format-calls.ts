import { jsString } from '../../../templates/render/escape.js';
import { isLoneStandalone } from '../../../sql/statements.js';
import { SQL_CALLS } from './sql-calls.js';

export interface CallOptions {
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
  const { stepOut, ending } = SQL_CALLS[runner]!;
  const cannotRunInside = options.isInTransaction && isLoneStandalone(sql);
  const sent = cannotRunInside && !stepOut ? sql.replace('INDEX CONCURRENTLY', 'INDEX') : sql;
  const { form, literal } = chooseCall(sent.trimEnd(), runner, options);
  const call = handle.isSequelize ? form.replace('$db.sequelize', '$db') : form;
  const forms = cannotRunInside && stepOut ? [stepOut.before, call, stepOut.after, ending] : [call, ending];
  const fill = (placeholder: string): string => (placeholder === '$db' ? handle.name : jsString(literal));
  return forms.flatMap((one) => (one === undefined ? [] : `${one.replace(/\$db|\$sql/g, fill)};`));
}

function chooseCall(sql: string, runner: string, { usesKnex }: CallOptions): { form: string; literal: string } {
  const form = SQL_CALLS[runner]!.forms[0]!;
  if (!usesKnex) return { form, literal: sql };
  if (!sql.includes('\\?')) return { form, literal: sql.replaceAll('?', '\\?') };
  // knex drops a backslash before a question mark, so such SQL goes to the driver as an option.
  const knex = runner === 'knex' ? '$db' : '(this.ctx ?? this.getKnex())';
  return { form: `await ${knex}.raw('-- replaced by options.text').options({ text: $sql })`, literal: sql };
}
