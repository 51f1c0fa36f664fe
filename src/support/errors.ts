import type { Code } from './codes.js';
import { hidePasswords } from './passwords.js';

/** The one error that this package throws. `code` is stable; `message` is for people, and never shows a password. */
export class MigrationError extends Error {
  override readonly name = 'MigrationError';

  constructor(
    readonly code: Code,
    message: string,
    options?: { cause?: unknown },
  ) {
    super(hidePasswords(message), options);
  }
}

/** A template turns down the user's values. The template is not at fault, so the message does not point into it. */
export class Refusal extends MigrationError {}

export function getErrorMessage(error: unknown): string {
  return String((error as Error | undefined)?.message ?? error);
}

/** The `code` of a failed system call, such as `ENOENT`. */
export function getSystemCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException).code;
}

/** Keeps our own errors as they are, and gives any other a code and a context. */
export function asMigrationError(error: unknown, code: Code, context: string): MigrationError {
  if (error instanceof MigrationError) return error;
  return new MigrationError(code, `${context}: ${getErrorMessage(error)}`, { cause: error });
}
