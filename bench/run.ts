// npm run bench [-- <part> …]: measures the installed package. Parts: start, plop, folder, check, test, preview, content.
import { mkdtempSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { cpus, tmpdir, totalmem } from 'node:os';
import { join } from 'node:path';
import { measureInTurns, type Job, median, printRatios, runNode } from './measure.js';
import { history, installPackage, makeProject, removeGenerated, REPOSITORY, TEAM_TEMPLATE } from './projects.js';

const ROUNDS = 21;
const MIB = 1024 * 1024;
const home = mkdtempSync(join(tmpdir(), 'plop-migration-bench-'));
const findBin = (folder: string, name: string): string => {
  const { bin } = JSON.parse(readFileSync(join(folder, 'node_modules', name, 'package.json'), 'utf8'));
  return join(folder, 'node_modules', name, typeof bin === 'string' ? bin : bin[name]);
};
const ours = (...args: string[]): string[] => [findBin(home, 'plop-migration'), ...args];
const peer = (name: string, ...args: string[]): string[] => [
  findBin(join(REPOSITORY, 'bench', 'peers'), name),
  ...args,
];
const createSql = (...more: string[]): string[] => ours('create', 'measured', '--type', 'sql', ...more);

let projects = 0;
function writing(name: string, args: string[], files?: Record<string, string>): Job {
  const cwd = makeProject(home, `project-${projects++}`, files);
  return { name, args, cwd, reset: () => removeGenerated(cwd) };
}

const hygenFile = (side: string): string =>
  `---\nto: migrations/<%= Date.now() %>_<%= name %>.${side}.sql\n---\n-- <%= name %>\n`;

const PARTS: Record<string, () => void> = {
  start() {
    // knex looks for itself in the project.
    symlinkSync(
      join(REPOSITORY, 'bench', 'peers', 'node_modules', 'knex'),
      join(home, 'node_modules', 'knex'),
      'junction',
    );
    const team = ['--template', 'team-ddl', '--jira-ticket', 'OPS-7', '--content', 'SELECT 1;'];
    const jobs = [
      { name: '`node -e 0`', args: ['-e', '0'], cwd: home },
      writing('`create`, built-in SQL template', createSql()),
      writing('`create`, built-in TypeScript template', ours('create', 'measured')),
      writing(
        '`create`, the recipe `create-table` with `--no-schema`',
        ours('create', 'create measured', '--fields', 'email:string:unique', '--no-schema'),
      ),
      writing('`create`, team JSON template', ours('create', 'measured', ...team), {
        'templates/team-ddl.json': TEAM_TEMPLATE,
      }),
      writing('`dbmate new`', peer('dbmate', '--migrations-dir', 'migrations', 'new', 'measured')),
      writing('`hygen migration new`', peer('hygen', 'migration', 'new', '--name', 'measured'), {
        '_templates/migration/new/up.ejs.t': hygenFile('up'),
        '_templates/migration/new/down.ejs.t': hygenFile('down'),
      }),
      writing('`knex migrate:make`', peer('knex', 'migrate:make', 'measured'), {
        'knexfile.js': "module.exports = { client: 'pg' };",
      }),
    ];
    printRatios('Start-up', measureInTurns(jobs, ROUNDS));
  },

  plop() {
    const trivial = `export default (plop) => plop.setGenerator('migration', { prompts: [{ type: 'input', name: 'name' }],
      actions: [{ type: 'add', path: 'migrations/{{name}}.sql', template: '-- {{name}}' }] });`;
    const team = Array.from({ length: 50 }, (_, index) => [
      `templates/t${index}.json`,
      TEAM_TEMPLATE.replace('team-ddl', `t${index}`),
    ]);
    const plopfile = readFileSync(join(REPOSITORY, 'templates', 'plopfile.mjs'), 'utf8');
    const plop = [findBin(home, 'plop'), 'migration', 'measured'];
    const jobs = [
      writing('plop with a trivial plopfile', plop, { 'plopfile.mjs': trivial }),
      writing('`plop migration`, all built-ins and 50 team templates', [...plop, '--type', 'sql'], {
        'plopfile.mjs': plopfile,
        ...Object.fromEntries(team),
      }),
    ];
    printRatios('plop', measureInTurns(jobs, ROUNDS));
  },

  folder() {
    const jobs = [
      writing('`create`, empty folder', createSql()),
      writing('`create`, 10,000 SQL pairs', createSql(), history(10_000)),
      writing('The same without `--type`', ours('create', 'measured'), history(10_000)),
    ];
    printRatios('A large folder', measureInTurns(jobs, ROUNDS));
  },

  check() {
    const jobs = [1000, 10_000].map((count) => ({
      name: `\`check\`, ${count.toLocaleString('en')} SQL pairs`,
      args: ours('check'),
      cwd: makeProject(home, `check-${count}`, history(count)),
    }));
    printRatios('check', measureInTurns(jobs, 11));
  },

  test() {
    const jobs = [1, 20].map((count) => {
      const tests = Array.from({ length: count }, (_, index) => ({
        name: `table ${index}`,
        schema: `CREATE TABLE t${index} (id int PRIMARY KEY);`,
        variables: {
          content: `ALTER TABLE t${index} ADD note text;`,
          rollbackContent: `ALTER TABLE t${index} DROP note;`,
        },
      }));
      const template = JSON.stringify({ id: 'own', extends: 'postgresql', tests });
      return {
        name: `\`test\`, ${count === 1 ? 'one case' : `${count} cases, each with a schema of its own`}`,
        args: ours('test'),
        cwd: makeProject(home, `test-${count}`, { 'templates/own.json': template }),
      };
    });
    printRatios('test', measureInTurns(jobs, 5));
  },

  preview() {
    const cwd = makeProject(home, 'preview', { 'templates/team-ddl.json': TEAM_TEMPLATE });
    const { stdout } = runNode({
      name: 'preview',
      args: ['--expose-gc', join(import.meta.dirname, 'preview.cjs')],
      cwd,
    });
    const rounds = JSON.parse(stdout) as Record<'preview' | 'heap', number>[];
    console.log(`\n### preview\n\nOne call: ${median(rounds.map((round) => round.preview)).toFixed(0)} µs.`);
    console.log(
      `\nHeap after 2,000 calls: ${rounds[0]?.heap.toFixed(1)} MiB; after 22,000: ${rounds.at(-1)?.heap.toFixed(1)} MiB.`,
    );
  },

  content() {
    const row = "INSERT INTO notes (id, body) VALUES (12345, 'a line of text, with ''quotes'' and a ; in it');\n";
    const jobs = ['sql', 'ts'].flatMap((type) =>
      [5, 50].map((size) =>
        writing(`${size} MiB, \`--type ${type}\``, ours('create', 'measured', '--type', type, '--content', '@up.sql'), {
          'up.sql': row.repeat((size * MIB) / row.length),
        }),
      ),
    );
    printRatios('A large `content`', measureInTurns(jobs, 5));
  },
};

try {
  const asked = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS);
  const unknown = asked.find((name) => !Object.hasOwn(PARTS, name));
  if (unknown) throw new Error(`There is no part "${unknown}". The parts: ${Object.keys(PARTS).join(', ')}.`);
  installPackage(home);
  console.log(
    `Node ${process.versions.node}, ${process.platform}, ${cpus().length} × ${cpus()[0]?.model}, ${Math.round(totalmem() / 1024 / MIB)} GiB`,
  );
  for (const name of asked) PARTS[name]?.();
} finally {
  rmSync(home, { recursive: true, force: true });
}
