import { dollarQuoted } from '../../sql/quote.js';
import { findLastStatement } from '../../sql/statements.js';
import type { Code } from '../../support/codes.js';
import { Refusal } from '../../support/errors.js';
import { withFinalNewline } from '../../support/text/lines.js';
import { createCommand } from '../variables/flags.js';
import { comment } from './escape.js';
import { type Helper, type HelperOptions, toPrintedText } from './runtime.js';

/** A message may be spread over lines in its template. */
function renderMessage(context: unknown, { fn }: HelperOptions): string {
  const lines = toPrintedText(fn?.(context)).split('\n');
  return lines
    .map((line) => line.trim())
    .filter(Boolean)
    .join(' ');
}

function splitOptionsAndCode(args: unknown[], fallback: Code): [HelperOptions, Code] {
  // A template may bring a code that our table lacks.
  return [args.at(-1) as HelperOptions, args.length > 1 ? (toPrintedText(args[0]) as Code) : fallback];
}

/** Helpers that speak to the user, or about the migration being written. */
export const MIGRATION_HELPERS: Record<string, Helper> = {
  warn(this: unknown, ...args: unknown[]): string {
    const [options, code] = splitOptionsAndCode(args, 'TEMPLATE_WARNING');
    options.data.file?.warn({ code, message: renderMessage(this, options) });
    return '';
  },

  refuse(this: unknown, ...args: unknown[]): never {
    const [options, code] = splitOptionsAndCode(args, 'TEMPLATE_REFUSED');
    throw new Refusal(code, renderMessage(this, options));
  },

  dollarQuoted(this: unknown, { fn }: HelperOptions): string {
    return dollarQuoted(toPrintedText(fn?.(this)));
  },

  /** For a header or footer beside a statement that must be alone in its migration. */
  withoutStatements(this: unknown, { fn, data: { file } }: HelperOptions): string {
    const text = toPrintedText(fn?.(this));
    if (!findLastStatement(text, file.dialect)) return text;
    file.warn({
      code: 'PARTIAL_COMMENTED_OUT',
      message:
        'The header or footer holds SQL. It is commented out where a statement must be alone in its migration; ' +
        'if it is needed there, set it on the connection instead.',
    });
    return withFinalNewline(comment(text.trimEnd(), '--'));
  },

  /** The command that runs this template again. `here=true` repeats the folder, runner and dialect that were asked for. */
  createCommand(description: unknown, { hash: { here, ...variables }, data: { file } }: HelperOptions): string {
    const options = { template: file.template, ...(here === true && file.options) };
    // Handlebars lists a hash's keys last to first.
    return createCommand(toPrintedText(description), options, Object.fromEntries(Object.entries(variables).reverse()));
  },
};
