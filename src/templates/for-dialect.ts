import { MigrationError } from '../support/errors.js';
import type { Dialect } from '../sql/dialect.js';
import { formatFlag } from './variables/flags.js';
import { getOwnValue } from './variables/resolve.js';
import type { Variables } from './variables/variables.js';
import type { Template } from './template.js';

/** These declare no `dialects`, because each has something better to say than the general refusal. */
const BUILT_IN_DIALECTS: Readonly<Record<string, readonly Dialect[]>> = {
  postgresql: ['postgres'],
};

const TIMEOUTS = ['lockTimeout', 'statementTimeout', 'scanTimeout'];

export function worksOnDialect(template: Template, dialect: Dialect | undefined): boolean {
  const declared = 'dialects' in template ? template.dialects : undefined;
  const dialects = template.isBuiltIn ? (BUILT_IN_DIALECTS[template.id] ?? declared) : declared;
  return dialect === undefined || dialects === undefined || dialects.includes(dialect);
}

/** The variables that a built-in template writes only for PostgreSQL. */
export function listTimeouts({ id, isBuiltIn, variables }: Template): string[] {
  return isBuiltIn && id !== 'postgresql' ? TIMEOUTS.filter((name) => Object.hasOwn(variables, name)) : [];
}

/** A timeout that is not written would leave the user counting on it. */
export function refuseIdleTimeouts(template: Template, given: Variables | undefined, dialect: Dialect): void {
  const idle = listTimeouts(template).filter((name) => getOwnValue(given ?? {}, name) !== undefined);
  if (dialect === 'postgres' || idle.length === 0) return;
  const setting = dialect === 'mysql' ? 'lock_wait_timeout' : 'busy_timeout';
  throw new MigrationError(
    'USAGE',
    `Only PostgreSQL takes ${idle.map(formatFlag).join(' and ')}, and the dialect is ${dialect}. ` +
      `Leave that out. To limit the wait for a lock, set ${setting} on the runner's connection.`,
  );
}
