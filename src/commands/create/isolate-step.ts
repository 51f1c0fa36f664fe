import type { Warning } from '../../support/findings.js';
import { removeStatement } from '../../runners/wrapping/transaction.js';
import { isOnlyWrapping, isLoneStandalone, scanStatements, type Statement } from '../../sql/statements.js';
import { DIRECTIONS } from '../../templates/directions.js';
import type { Bodies } from '../../templates/render-template.js';
import type { Variables } from '../../templates/variables/variables.js';

function removeOtherStatements(body: string, sql: string, warn: (warning: Warning) => void): string {
  const getText = ({ start, end }: Statement): string => body.slice(start, end).replace(/;$/, '');
  const statements = [...scanStatements(body)];
  const own = statements.find((statement) => statement.standalone && sql.includes(getText(statement)));
  const others = own ? statements.filter((statement) => statement !== own) : [];
  for (const text of others.map(getText).filter((other) => !isOnlyWrapping(other))) {
    const message = `A step such as CREATE INDEX CONCURRENTLY must run alone, so it lacks this statement of the template: ${text.replace(/\s+/g, ' ')}`;
    warn({ code: 'TEMPLATE_SQL_LEFT_OUT', message });
  }
  return others.reduceRight(removeStatement, body);
}

/** A step of `--safe` that must run alone keeps the template's comments, but none of its statements, such as BEGIN. */
export function isolateStep(bodies: Bodies, values: Variables, warn: (warning: Warning) => void): Bodies {
  const isolated = new Map(bodies);
  for (const { extension, sqlVariable } of Object.values(DIRECTIONS)) {
    const [body, sql] = [bodies.get(extension), String(values[sqlVariable])];
    if (body !== undefined && isLoneStandalone(sql)) isolated.set(extension, removeOtherStatements(body, sql, warn));
  }
  return isolated;
}
