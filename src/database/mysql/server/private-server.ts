// A server of our own, from the installed program: in a temporary folder, on a socket, and gone with this process.
import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { accessSync, constants, existsSync, realpathSync, statSync } from 'node:fs';
import { mkdir, mkdtemp, readdir, readFile, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { delimiter, dirname, isAbsolute, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { type Cache, hashTexts } from '../../../support/cache.js';
import { MigrationError } from '../../../support/errors.js';
import { oneLine } from '../../../support/text/lines.js';
import type { Environment } from '../../../templates/variables/variables.js';
import { connectToMysql, ignore } from '../connection.js';

export type Flavour = 'MySQL' | 'MariaDB';

export interface Program {
  path: string;
  flavour: Flavour;
  version: string;
}

const DATABASE = 'plop_migration_scratch';
const START_LIMIT_MS = 120_000;
/** The path of a socket has about 100 bytes at most. */
const LONGEST_TMPDIR = 60;

const SETTINGS = [
  '--character-set-server=utf8mb4',
  '--innodb-buffer-pool-size=64M',
  '--innodb-flush-log-at-trx-commit=0',
  '--skip-innodb-doublewrite',
  '--skip-innodb-use-native-aio',
  '--innodb-stats-persistent=OFF',
  '--performance-schema=OFF',
  '--skip-log-bin',
  '--max-allowed-packet=256M',
];
const OWN_SETTINGS: Record<Flavour, string[]> = {
  MariaDB: ['--innodb-log-file-size=4M', '--innodb-flush-method=nosync', '--debug-no-sync'],
  // The X protocol would listen on every address.
  MySQL: ['--loose-innodb-redo-log-capacity=8M', '--innodb-flush-method=nosync', '--loose-mysqlx=OFF'],
};

// It reads the id of the running program until our end of the pipe closes, which a kill does too.
const WATCHDOG = 'while read -r next; do id=$next; done; [ -z "$id" ] || { kill -9 "-$id"; sleep 1; }; rm -rf "$0"';

/** The servers on the PATH, in its order, unless the environment names one, or with an empty value none. */
export function* listPrograms({ PATH = '', PLOP_MIGRATION_MYSQLD: named }: Environment): Generator<Program> {
  const folders = PATH.split(delimiter).filter(isAbsolute);
  const files =
    named === undefined ? folders.flatMap((folder) => [join(folder, 'mariadbd'), join(folder, 'mysqld')]) : [named];
  for (const file of process.platform === 'win32' ? [] : files) {
    let said: string;
    try {
      accessSync(file, constants.X_OK);
      said = execFileSync(file, ['--no-defaults', '--version'], { encoding: 'utf8', stdio: 'pipe', timeout: 10_000 });
    } catch {
      continue;
    }
    const version = /Ver (\d+\.\d+\.\d+)/.exec(said)?.[1];
    if (version) yield { path: realpathSync(file), flavour: said.includes('MariaDB') ? 'MariaDB' : 'MySQL', version };
  }
}

/** The URL is that of an empty database, for a user who has no right beyond it. */
export async function startPrivateServer(program: Program, cache: Cache): Promise<{ url: URL; stop(): Promise<void> }> {
  const folder = await mkdtemp(join(tmpdir().length > LONGEST_TMPDIR ? '/tmp' : tmpdir(), 'plop-migration-'));
  const [data, socket] = [join(folder, 'data'), join(folder, 'socket')];
  const env = { PATH: `${dirname(program.path)}:/usr/bin:/bin` };
  const watchdog = spawn('/bin/sh', ['-c', WATCHDOG, folder], {
    env,
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  const watched = once(watchdog, 'exit');
  const settings = [
    '--no-defaults',
    `--datadir=${data}`,
    `--tmpdir=${folder}`,
    ...(process.getuid!() === 0 ? ['--user=root'] : []),
    ...SETTINGS,
    ...OWN_SETTINGS[program.flavour],
  ];
  let running: { child: ChildProcess; ended: Promise<unknown> } | undefined;
  let log = '';

  function launch(path: string, more: string[]): Promise<unknown> {
    const child = spawn(path, [...settings, ...more], {
      env,
      cwd: folder,
      detached: true,
      stdio: ['ignore', 'ignore', 'pipe'],
    });
    watchdog.stdin.write(`${child.pid ?? ''}\n`);
    child.stderr.on('data', (chunk: Buffer) => (log = (log + chunk.toString()).slice(-4000)));
    const ended = once(child, 'close').then(
      ([code]) => code as unknown,
      (error: Error) => (log = error.message),
    );
    running = { child, ended: ended.finally(() => watchdog.stdin.write('\n')) };
    return running.ended;
  }

  async function stop(): Promise<void> {
    running?.child.kill('SIGKILL');
    await running?.ended;
    watchdog.stdin.end();
    await watched;
  }

  function refuse(): MigrationError {
    const why = oneLine((/\[ERROR\].*/.exec(log)?.[0] ?? log).trim().slice(0, 300));
    const message = `${program.path} does not start as a private server: ${why}. Pass --scratch-database with the URL of an empty database.`;
    return new MigrationError('SCRATCH_FAILED', message);
  }

  const toUrl = (user: string, database = ''): URL =>
    new URL(`mysql://${user}@localhost/${database}?socket=${encodeURIComponent(socket)}`);
  try {
    const key = hashTexts([program.path, program.version, String(statSync(program.path).mtimeMs), ...SETTINGS]);
    const packed = await cache.read(key);
    if (packed) await unpack(packed, data);
    else {
      if ((await launch(...findInstaller(program))) !== 0) throw refuse();
      await cache.write(key, await pack(data));
    }
    let hasEnded = false;
    const place = [`--socket=${socket}`, `--pid-file=${join(folder, 'pid')}`, `--secure-file-priv=${folder}`];
    void launch(program.path, [...place, '--skip-networking', '--event-scheduler=OFF']).then(() => (hasEnded = true));
    for (const limit = Date.now() + START_LIMIT_MS; ; await setTimeout(5)) {
      if (hasEnded || Date.now() > limit) throw refuse();
      const root = existsSync(socket) && (await connectToMysql(toUrl('root')).catch(ignore));
      if (!root) continue;
      for (const sql of [
        `CREATE DATABASE ${DATABASE}`,
        'CREATE USER owner@localhost',
        `GRANT ALL ON ${DATABASE}.* TO owner@localhost`,
      ]) {
        await root.query(sql);
      }
      await root.end();
      return { url: toUrl('owner', DATABASE), stop };
    }
  } catch (error) {
    await stop();
    throw error;
  }
}

function findInstaller({ path, flavour }: Program): [path: string, more: string[]] {
  if (flavour === 'MySQL') return [path, ['--initialize-insecure']];
  const base = dirname(dirname(path));
  const places = ['bin', 'scripts'].flatMap((folder) =>
    ['mariadb-install-db', 'mysql_install_db'].map((name) => join(base, folder, name)),
  );
  const more = [
    `--basedir=${base}`,
    '--skip-test-db',
    '--skip-name-resolve',
    '--auth-root-authentication-method=normal',
  ];
  return [places.find(existsSync) ?? places[0]!, more];
}

/** A line that lists each path with its size, or with none for a folder, and then the contents. */
async function pack(folder: string): Promise<Buffer> {
  const paths = (await readdir(folder, { recursive: true })).sort();
  const read = async (path: string): Promise<Buffer | undefined> =>
    statSync(path).isFile() ? readFile(path) : undefined;
  const contents = await Promise.all(paths.map((path) => read(join(folder, path))));
  const list = JSON.stringify(paths.map((path, index) => ({ path, size: contents[index]?.length })));
  return Buffer.concat([Buffer.from(`${list}\n`), ...contents.filter((content) => content !== undefined)]);
}

async function unpack(packed: Buffer, folder: string): Promise<void> {
  let at = packed.indexOf('\n') + 1;
  await mkdir(folder);
  for (const { path, size } of JSON.parse(packed.toString('utf8', 0, at)) as { path: string; size?: number }[]) {
    if (size === undefined) await mkdir(join(folder, path));
    else await writeFile(join(folder, path), packed.subarray(at, (at += size)));
  }
}
