import { Refusal } from '../../support/errors.js';
import { mentions } from './escape.js';
import { type Helper, toPrintedText } from './runtime.js';

const STRING_OR_NUMBER = /"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|(?<![\w$.])-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?(?![\w$.])/g;
const FIELD_ACCESS = /^doc(?:\??\.[\p{ID_Continue}$]+|(?:\?\.)?\[(?:\d+|'[^'\\]*'|"[^"\\]*")\])+\s*(?:\/\/.*)?$/u;

function refuseNumber(number: string, why: string): never {
  throw new Refusal('INEXACT_NUMBER', `The value has the number ${number}, ${why}.`);
}

/**
 * JavaScript has one type of number, so it drops the ".0" of 5.0 and the last digits of a long integer. This puts each
 * such number into a call of `double` or `long`. Where one of them is empty, the store's library cannot write it.
 */
function keepNumbersExact(literal: string, double: string, long: string): string {
  return literal.replace(STRING_OR_NUMBER, (token) => {
    const isInteger = /^-?\d+$/.test(token);
    if (isInteger === Number.isSafeInteger(Number(token))) return token;
    if (!isInteger) {
      if (double === '') refuseNumber(token, 'which this library would store as an integer. Use an SDK for servers');
      return `${double}(${token})`;
    }
    if (long === '' || BigInt.asIntN(64, BigInt(token)) !== BigInt(token)) {
      refuseNumber(token, 'which would lose its last digits here. Store it as text, in quotes');
    }
    return `${long}('${token}')`;
  });
}

/** Helpers of the document stores' templates. */
export const STORE_HELPERS: Record<string, Helper> = {
  exactNumbers: (literal: unknown, double: unknown, long: unknown) =>
    keepNumbersExact(toPrintedText(literal), toPrintedText(double), toPrintedText(long)),

  /** Whether a backfill's expression only copies a field, such as `doc.price?.net`. */
  copiesField: (expression: unknown) => FIELD_ACCESS.test(toPrintedText(expression)),

  /** Those of the names, given with spaces between them, that the code uses. For the list of an import. */
  mentionedNames: (code: unknown, names: unknown) =>
    toPrintedText(names)
      .split(' ')
      .filter((name) => mentions(toPrintedText(code), name))
      .join(', '),
};
