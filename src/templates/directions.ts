import { isBlank } from '../support/text/lines.js';
import type { Variables } from './variables/variables.js';
import type { Template } from './template.js';

export type Direction = 'up' | 'down';

/**
 * The names that templates and the pipeline agree on. A template that declares these variables can be given derived
 * SQL, and has its SQL checked, even when it writes a script.
 */
export const DIRECTIONS = {
  up: { extension: '.up.sql', sqlVariable: 'content', codeVariable: 'code' },
  down: { extension: '.down.sql', sqlVariable: 'rollbackContent', codeVariable: 'rollbackCode' },
} as const;

export const UP_SQL = DIRECTIONS.up.sqlVariable;
export const DOWN_SQL = DIRECTIONS.down.sqlVariable;

export function declaresVariable({ variables }: Template, name: string): boolean {
  return Object.hasOwn(variables, name);
}

/** The text of a variable, or nothing if the template does not declare it or it is blank. */
export function getDeclaredText(template: Template, values: Variables, name: string): string {
  return declaresVariable(template, name) && !isBlank(values[name]) ? values[name] : '';
}

/** The SQL that the database will receive: a SQL template's body, or the value that a script embeds. */
export function getDirectionSql(
  { template, bodies, values }: { template: Template; bodies: ReadonlyMap<string, string>; values: Variables },
  direction: Direction,
): string {
  const { extension, sqlVariable } = DIRECTIONS[direction];
  return template.fileType === 'sql' ? (bodies.get(extension) ?? '') : getDeclaredText(template, values, sqlVariable);
}
