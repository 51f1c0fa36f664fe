// Makes a fresh clone ready to run: installs what is missing, and builds. Plain JavaScript, since nothing is installed.
import { execFileSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { join } from 'node:path';

const root = join(import.meta.dirname, '..');
const changedAt = (...parts) => statSync(join(...parts), { throwIfNoEntry: false })?.mtimeMs ?? 0;

// Through Node and npm's own path, which needs no shell on Windows.
function npm(cwd, ...args) {
  execFileSync(process.execPath, [process.env.npm_execpath, ...args], { cwd, stdio: ['ignore', 2, 2] });
}

for (const folder of [root, ...process.argv.slice(2).map((name) => join(root, name))]) {
  if (changedAt(folder, 'node_modules', '.package-lock.json') < changedAt(folder, 'package-lock.json')) {
    npm(folder, 'ci', '--ignore-scripts', '--no-audit', '--no-fund');
    // The one package that does not work without its install script, which builds SQLite.
    if (changedAt(folder, 'node_modules', 'better-sqlite3') > 0) npm(folder, 'rebuild', 'better-sqlite3');
  }
}
npm(root, 'run', '--silent', 'build');
