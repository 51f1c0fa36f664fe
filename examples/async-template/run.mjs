import { setTimeout } from 'node:timers/promises';
import { MigrationGenerator } from 'plop-migration';
import { fetchedSqlTemplate } from './template.mjs';

async function standInService({ table }) {
  await setTimeout(50);
  const name = `"${table.replaceAll('"', '""')}"`;
  return { up: `CREATE TABLE ${name} (id bigint PRIMARY KEY);`, down: `DROP TABLE ${name};` };
}

const generator = new MigrationGenerator();
generator.register('sql', fetchedSqlTemplate(standInService));
const paths = await generator.create('add invoices', { template: 'fetched', variables: { table: 'invoices' } });
console.log(paths.join('\n'));
