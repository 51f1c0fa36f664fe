// Runs in a project with the installed package: previews through the API beside bare Handlebars. Prints JSON.
const fs = require('node:fs');
const { createRequire } = require('node:module');
const { join } = require('node:path');

const installed = createRequire(join(process.cwd(), 'package.json'));
const { MigrationGenerator } = installed('plop-migration');
const Handlebars = installed('handlebars').create();

const CALLS = 10_000;
const variables = {
  jiraTicket: 'OPS-7',
  content: 'ALTER TABLE users ADD age int;',
  rollbackContent: 'ALTER TABLE users DROP age;',
  reviewers: ['a', 'b'],
};
const generator = new MigrationGenerator({ env: {} });
const preview = () => generator.preview('add age', { fileType: 'sql', template: 'team-ddl', variables });

// The same bodies, with each pipe written as the call that it stands for.
Handlebars.registerHelper({ lowercase: (text) => text.toLowerCase(), default: (value, fallback) => value ?? fallback });
const bodies = Object.values(JSON.parse(fs.readFileSync('templates/team-ddl.json', 'utf8')).templates).map((body) => {
  const plain = body.replace(/\{\{(\w+) \| (\w+):?([^}]*)\}\}/g, '{{$2 $1$3}}');
  return Handlebars.template(new Function(`return ${Handlebars.precompile(plain, { noEscape: true })}`)());
});
const values = { ...variables, description: 'add age', timeout: 30, changeType: 'DDL', analyze: true };
const bare = () => bodies.map((render) => render(values));

const folder = join(process.cwd(), 'migrations');
const scan = () => fs.readdirSync(folder);

async function microsecondsPerCall(work) {
  const start = performance.now();
  for (let call = 0; call < CALLS; call++) await work();
  return ((performance.now() - start) * 1000) / CALLS;
}

async function main() {
  if ([...(await preview()).values()].join() !== bare().join()) throw new Error('The two render different text.');
  const rounds = [];
  for (let round = 0; round < 11; round++) {
    const [bareTime, scanTime, previewTime] = [
      await microsecondsPerCall(bare),
      await microsecondsPerCall(scan),
      await microsecondsPerCall(preview),
    ];
    globalThis.gc();
    rounds.push({
      bare: bareTime,
      scan: scanTime,
      preview: previewTime,
      heap: process.memoryUsage().heapUsed / 2 ** 20,
    });
  }
  console.log(JSON.stringify(rounds));
}
void main();
