/** The runners whose JavaScript and TypeScript migrations we can run. */
export const SCRIPT_RUNNERS = [
  'db-migrate',
  'knex',
  'kysely',
  'mikro-orm',
  'msr',
  'node-pg-migrate',
  'sequelize',
  'typeorm',
] as const;

export function canRunScripts(runner: string): boolean {
  return SCRIPT_RUNNERS.some((name) => name === runner);
}
