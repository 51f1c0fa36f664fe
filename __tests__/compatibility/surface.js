// What programs and stored files rely on, read from a built checkout. To record a release, build it and run:
//   node __tests__/compatibility/record.js CHECKOUT __tests__/compatibility/version-FORMAT-COMMIT
import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';

const PLOP_NAMES = `
  const { default: nodePlop } = await import('node-plop');
  const pack = await import(process.argv[1]);
  const plop = await nodePlop('', { destBasePath: process.argv[2] });
  await pack.default(plop);
  const prompts = (name) => [plop.getGenerator(name).prompts].flat().map((prompt, at) => \`\${name} \${at} \${prompt.name}\`);
  console.log(JSON.stringify({
    exports: Object.keys(pack),
    methods: Object.getOwnPropertyNames(pack.MigrationGenerator.prototype),
    actions: plop.getActionTypeList(),
    helpers: plop.getHelperList(),
    prompts: plop.getGeneratorList().flatMap(({ name }) => (name === 'migration' ? [name] : prompts(name))),
  }));`;

const UP = 'migrations/V202501010000_a.up.sql';
const WANTED_SCHEMA = `
  CREATE TYPE mood AS ENUM ('good');
  CREATE TABLE a (n int UNIQUE);
  CREATE TABLE b (id int PRIMARY KEY CHECK (id > 0), n int DEFAULT 1 REFERENCES a (n), mood mood);
  CREATE INDEX ON b (n);
  CREATE VIEW c AS SELECT id FROM b;`;
const JSON_RUNS = [
  ['create', 'b', '--type=sql', '--content=CREATE TABLE b ();', '--derive-down', '--dry-run'],
  ['create', 'b', '--type=sql', '--content=SELECT 1;', '--dry-run'],
  ['create', '', '--dry-run'],
  ['list'],
  ['show', 'basic'],
  ['validate', 'basic'],
  ['export', 'basic', 'basic.json'],
  ['import', 'basic.json', '--dry-run'],
  ['init', '--dry-run'],
  ['check'],
  ['restamp', UP, '--dry-run'],
  ['verify'],
  ['derive-down', UP, '--dry-run'],
  ['create', 'b', '--type=sql', '--content=ALTER TABLE a ADD id int UNIQUE;', '--safe', '--dry-run'],
  ['create', 'b', '--type=sql', '--content=ALTER TABLE a ADD id int;', '--try', '--dry-run'],
  ['create', 'b', '--to-schema=wanted.sql', '--dry-run'],
  ['diff', '--to-schema=wanted.sql'],
  ['schema', '--from-schema=wanted.sql'],
  ['lint'],
  ['info'],
];

function inProject(work) {
  const folder = mkdtempSync(join(tmpdir(), 'plop-migration-'));
  try {
    writeFileSync(join(folder, 'package.json'), '{}');
    return work(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

function run(checkout, folder, args) {
  const { PATH, HOME, PLOP_MIGRATION_CACHE } = process.env;
  const options = { cwd: folder, encoding: 'utf8', env: { PATH, HOME, PLOP_MIGRATION_CACHE } };
  return spawnSync(process.execPath, [join(checkout, 'dist', 'cli.js'), ...args], options).stdout;
}

/** Every path into a JSON value with the type found there, such as `.files[].path string`. */
function listKeys(value, path = '') {
  if (Array.isArray(value)) return value.flatMap((item) => listKeys(item, `${path}[]`));
  if (value === null || typeof value !== 'object' || path.endsWith('.variables')) return [`${path} ${typeof value}`];
  return Object.entries(value).flatMap(([key, part]) => listKeys(part, `${path}.${key}`));
}

/** Lists of names by kind. A later release may add to each, and must take nothing away. */
export function readSurface(checkout) {
  return inProject((folder) => {
    const script = ['--input-type=module', '-e', PLOP_NAMES, join(checkout, 'plopfile.js'), folder];
    const names = JSON.parse(execFileSync(process.execPath, script, { cwd: checkout, encoding: 'utf8' }));
    const commands = [...new Set(JSON_RUNS.map(([command]) => command))];
    const flags = commands.flatMap((command) =>
      [...run(checkout, folder, [command, '--help']).matchAll(/^ +(--[a-z-]+)/gm)].map(
        ([, flag]) => `${command} ${flag}`,
      ),
    );
    mkdirSync(join(folder, 'migrations'));
    writeFileSync(join(folder, UP), 'CREATE TABLE a ();\n');
    writeFileSync(join(folder, UP.replace('.up.', '.down.')), '-- TODO: write the rollback.\n');
    writeFileSync(join(folder, 'migrations/V202502010000_z.up.sql'), 'ALTER TABLE a ADD n int UNIQUE;\n');
    writeFileSync(join(folder, 'wanted.sql'), WANTED_SCHEMA);
    const json = JSON_RUNS.flatMap((args) => listKeys(JSON.parse(run(checkout, folder, [...args, '--json'])), args[0]));
    return { ...names, flags: [...new Set(flags)], json: [...new Set(json)] };
  });
}

/** The files that each of a release's stored runs writes from its stored templates and configs, by the run's name. */
export function renderStoredRuns(checkout, release) {
  const runs = JSON.parse(readFileSync(join(release, 'runs.json'), 'utf8'));
  const render = ({ config = {}, args }) =>
    inProject((folder) => {
      cpSync(join(release, 'templates'), join(folder, 'templates'), { recursive: true });
      writeFileSync(join(folder, 'plop-migration.config.json'), JSON.stringify(config));
      const result = JSON.parse(run(checkout, folder, ['create', 'x', ...args, '--dry-run', '--json']));
      return result.error ?? Object.fromEntries(result.files.map(({ path, content }) => [basename(path), content]));
    });
  return Object.fromEntries(Object.entries(runs).map(([name, stored]) => [name, render(stored)]));
}
