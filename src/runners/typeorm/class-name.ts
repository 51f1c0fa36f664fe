// TypeORM records a migration by the name of its class, and orders by the 13 digits at the end of that name.
import type { Problem } from '../../support/findings.js';
import type { Migration, MigrationFile } from '../runner.js';

/** A `name` field takes the place of the class's name. */
function findOrderingDigits(text: string): string[] {
  const field = /^\s*(?:public |readonly )*name(?:: string)? = ['"]\S*(\d{13})['"]/m.exec(text);
  return (field ? [field] : [...text.matchAll(/\bclass\s+[^\s{]*(\d{13})\b/g)]).map(([, digits]) => String(digits));
}

const getDigits = (version: string): string => version.slice(-13).padStart(13, '0');

export function findTemplateFault(text: string, { version }: Pick<Migration, 'version'>): string | undefined {
  if (findOrderingDigits(text).includes(getDigits(version))) return undefined;
  return `TypeORM orders by the end of the class's name, or of its "name", and that is not the file's version. Write {{className}}{{timestamp}} there.`;
}

export function findClassProblems({ text, migration }: MigrationFile): Omit<Problem, 'files'>[] {
  const found = findOrderingDigits(text);
  if (found.includes(getDigits(migration.version))) return [];
  if (found.length === 0) {
    const message = `TypeORM needs a class whose name, or "name" field, ends in 13 digits. End it in ${getDigits(migration.version)}.`;
    return [{ code: 'BAD_CONTENT', severity: 'error', message }];
  }
  const message = `TypeORM runs this migration at ${found[0]}, where its class's name ends, and not at the file's version. Leave the class as it is, since databases record its name. The file can take that version without harm.`;
  return [{ code: 'VERSION_MISMATCH', severity: 'warning', message }];
}

export function renameClass(text: string, from: string, to: string): string | undefined {
  const names = new RegExp(`(\\bclass\\s+\\S*?|\\bname\\b[^=\\n]*=\\s*['"][^'"\\n]*?)${from}\\b`, 'g');
  const [, name] = new RegExp(`\\bclass\\s+([\\w$]*?)${from}\\b`).exec(text) ?? [];
  // The class may also be exported or mentioned by its name.
  const moved = text.replace(names, `$1${to}`).replaceAll(`${name}${from}`, `${name}${to}`);
  return moved === text ? undefined : moved;
}
