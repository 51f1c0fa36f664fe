/** How the scripts of one runner send SQL. In a form, `$db` is the script's handle and `$sql` a string literal. */
export interface SqlCalls {
  /** The usual name and type of the first parameter. Without it, the script uses `this`. */
  parameter?: string;
  /** The statements that send their literal. The first is the one that we write. */
  forms: string[];
  /** The statements that send nothing. */
  silentForms?: string[];
  /** The statements that go before and after SQL which cannot run in the runner's transaction. */
  stepOut?: { before: string; after?: string };
  /** The statement that a function must end with. */
  ending?: string;
}

export const SQL_CALLS: Record<string, SqlCalls> = {
  'db-migrate': {
    parameter: 'db',
    forms: ['await $db.runSql($sql)', '$db.runSql($sql, $next)', 'await $db.runSql($sql, $next)'],
    silentForms: ['await null', '$next()', 'await $next()'],
    stepOut: { before: "await $db.runSql('COMMIT')" },
  },
  knex: {
    parameter: 'knex',
    forms: ['await $db.raw($sql)', 'await $db.schema.raw($sql)', 'await $db.raw($sql).options({ text: $sql })'],
  },
  kysely: {
    parameter: 'db',
    forms: [
      'await sql.raw($sql).execute($db)',
      'await sql$sql.execute($db)',
      'if ($db.isTransaction) await sql$sql.execute($db)',
    ],
    stepOut: { before: 'await sql`COMMIT`.execute($db)', after: 'await sql`BEGIN`.execute($db)' },
  },
  'mikro-orm': { forms: ['this.addSql($sql)', 'await this.execute($sql)'] },
  msr: {
    parameter: 'db',
    forms: ['await $db.query($sql)'],
    silentForms: ['await $sql'],
    ending: "return 'Rolled back'",
  },
  'node-pg-migrate': {
    parameter: 'pgm',
    forms: ['$db.sql($sql)', 'await $db.sql($sql)'],
    silentForms: ['$db.noTransaction()'],
    stepOut: { before: '$db.noTransaction()' },
  },
  sequelize: {
    parameter: 'queryInterface',
    forms: ['await $db.sequelize.query($sql)', 'await $db.sequelize.query($sql, { transaction: transaction })'],
  },
  typeorm: { parameter: 'queryRunner', forms: ['await $db.query($sql)'] },
};

/** A script for Umzug takes `{ context }`, which projects set to the query interface or to the Sequelize instance. */
export function takesSequelize(functionText: string): boolean {
  return /getQueryInterface|context:\s*sequelize/.test(functionText);
}
