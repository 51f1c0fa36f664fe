import type { Warning } from '../../support/findings.js';
import { reviewSql, runsIntoNextStatement, type SqlReview } from '../../sql/hazards.js';
import { declaresVariable, DIRECTIONS, getDeclaredText, getDirectionSql } from '../../templates/directions.js';
import type { Bodies } from '../../templates/render-template.js';
import type { Template } from '../../templates/template.js';
import type { Dialect } from '../../sql/dialect.js';
import type { Variables } from '../../templates/variables/variables.js';

/** Looks at the SQL that the database will receive: a SQL template's bodies, or the values that a script embeds. */
export function reviewMigration(
  template: Template,
  bodies: Bodies,
  values: Variables,
  dialect: Dialect,
  splitsStatements: boolean | undefined,
): SqlReview {
  const review: SqlReview = { warnings: [], needsNoTransaction: false };
  for (const direction of ['up', 'down'] as const) {
    const variable = DIRECTIONS[direction].sqlVariable;
    const value = getDeclaredText(template, values, variable);
    const sql = getDirectionSql({ template, bodies, values }, direction);
    // Sent on its own, SET LOCAL has no effect, so splitting does not make such SQL right.
    const maySplit = splitsStatements && !/\bSET\s+LOCAL\b/i.test(sql);
    const { warnings, needsNoTransaction } = reviewSql(sql, `The ${direction} SQL`, dialect, maySplit);
    review.warnings.push(...warnings);
    review.needsNoTransaction ||= needsNoTransaction;
    if (value !== '' && runsIntoNextStatement(sql, value, dialect)) {
      const message = `"${variable}" does not end in a semicolon, so it runs into the template's next statement. Add one.`;
      review.warnings.push({ code: 'MISSING_SEMICOLON', message });
    }
  }
  return review;
}

/** Every runner reports success for an empty down, while the change stays. */
export function warnOfMissingRollback(template: Template, values: Variables): Warning[] {
  const { up, down } = DIRECTIONS;
  if (template.fileType === 'sql' && !template.fileExtensions.includes(down.extension)) {
    return [{ code: 'NO_ROLLBACK', message: 'This template writes no down migration, so there is no rollback.' }];
  }
  const isGiven = (name: string): boolean => getDeclaredText(template, values, name) !== '';
  const rollbacks = [down.sqlVariable, down.codeVariable].filter((name) => declaresVariable(template, name));
  if (rollbacks.length === 0 || rollbacks.some(isGiven) || ![up.sqlVariable, up.codeVariable].some(isGiven)) return [];
  const wayOut = isGiven(up.codeVariable) ? '--rollback-code' : '--rollback-content or --derive-down';
  return [
    { code: 'NO_ROLLBACK', message: `The up has no rollback. Write the down before you apply it, or pass ${wayOut}.` },
  ];
}
