import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

export const REPOSITORY = join(import.meta.dirname, '..');
export const TEAM_TEMPLATE = readFileSync(join(REPOSITORY, '__tests__', 'fixtures', 'team-ddl.json'), 'utf8');

/** Packs the checkout and installs it into `home`, above the projects that are measured. */
export function installPackage(home: string): void {
  const npm = (cwd: string, ...args: string[]): unknown =>
    execFileSync(process.execPath, [String(process.env.npm_execpath), ...args], {
      cwd,
      stdio: ['ignore', 'ignore', 2],
    });
  npm(REPOSITORY, 'pack', '--silent', '--pack-destination', home);
  const tarball = join(home, String(readdirSync(home)[0]));
  writeFileSync(join(home, 'package.json'), '{}');
  npm(home, 'install', '--silent', '--prefer-offline', '--omit=optional', tarball);
}

export function makeProject(home: string, name: string, files: Record<string, string> = {}): string {
  for (const [path, content] of Object.entries({ 'package.json': '{}', ...files })) {
    mkdirSync(dirname(join(home, name, path)), { recursive: true });
    writeFileSync(join(home, name, path), content);
  }
  mkdirSync(join(home, name, 'migrations'), { recursive: true });
  return join(home, name);
}

/** `count` SQL pairs, an hour apart. */
export function history(count: number): Record<string, string> {
  const files: Record<string, string> = {};
  for (let index = 0; index < count; index++) {
    const version = new Date(Date.UTC(2020, 0, 1, index)).toISOString().replace(/\D/g, '').slice(0, 12);
    files[`migrations/V${version}_add_table_${index}.up.sql`] = `CREATE TABLE t${index} (id bigint PRIMARY KEY);\n`;
    files[`migrations/V${version}_add_table_${index}.down.sql`] = `DROP TABLE t${index};\n`;
  }
  return files;
}

/** Removes what a measured run has written, and fails if that is nothing. */
export function removeGenerated(project: string): void {
  const written = readdirSync(join(project, 'migrations')).filter((name) => name.includes('measured'));
  if (written.length === 0) throw new Error(`The run in ${project} wrote no migration.`);
  for (const name of written) rmSync(join(project, 'migrations', name));
}
