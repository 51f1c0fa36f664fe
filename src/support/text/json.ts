import type { ParseError } from 'jsonc-parser';
import { asMigrationError, MigrationError } from '../errors.js';
import { loadLibrary } from '../load-library.js';
import { getLineNumber } from './lines.js';

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Parses JSON that may hold comments and trailing commas. `source` names it in the error. */
export function parseJson(text: string, source: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return parseWithComments(text, source);
  }
}

function parseWithComments(text: string, source: string): unknown {
  const jsonc = loadLibrary<typeof import('jsonc-parser')>('jsonc-parser');
  const errors: ParseError[] = [];
  try {
    const value: unknown = jsonc.parse(text, errors, { allowTrailingComma: true });
    const [error] = errors;
    if (!error) return value;
    const column = error.offset - text.slice(0, error.offset).lastIndexOf('\n');
    const cause = jsonc
      .printParseErrorCode(error.error)
      .replace(/\B[A-Z]/g, ' $&')
      .toLowerCase();
    const place = `line ${getLineNumber(text, error.offset)}, column ${column}`;
    throw new MigrationError('INVALID_JSON', `${source} is not valid JSON: ${cause} at ${place}.`);
  } catch (error) {
    throw asMigrationError(error, 'INVALID_JSON', `${source} is not valid JSON`);
  }
}
