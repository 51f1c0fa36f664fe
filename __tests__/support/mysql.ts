import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync } from 'node:fs';
import { tmpdir, userInfo } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll } from '@jest/globals';
import mysql from 'mysql2/promise';
import { describeWith } from './requires.js';
import { findFreePort, findServerProgram, spawnServer } from './servers.js';

export interface MysqlServer {
  name: 'MySQL' | 'MariaDB';
  /** A connection to a new, empty database. Like most drivers, it takes one statement at a time. */
  connect(): Promise<mysql.Connection>;
}

const MARIADB = '/usr/sbin/mariadbd';

const KINDS = {
  MySQL: {
    program: findServerProgram('mysql', 'mysqld'),
    settings: [
      '--innodb-redo-log-capacity=8M',
      '--innodb-flush-method=nosync',
      '--skip-log-bin',
      '--performance-schema=OFF',
      // Its second protocol would listen on every address.
      '--loose-mysqlx=OFF',
    ],
    initialise: (program: string, settings: string[]) =>
      execFileSync(program, [...settings, '--initialize-insecure'], { stdio: 'pipe' }),
  },
  MariaDB: {
    program: existsSync(MARIADB) ? MARIADB : undefined,
    settings: ['--innodb-log-file-size=4M'],
    initialise: (_: string, settings: string[]) =>
      execFileSync('mariadb-install-db', [...settings, '--skip-test-db', '--auth-root-authentication-method=normal'], {
        stdio: 'pipe',
      }),
  },
};

/** The environment in which a run starts a private server of this flavour. */
export const withPrivateServer = (name: MysqlServer['name'] = 'MariaDB') => ({
  PLOP_MIGRATION_MYSQLD: KINDS[name].program,
});

/** Starts a throwaway server on loopback. */
async function startServer(name: MysqlServer['name']) {
  const { program, settings, initialise } = KINDS[name];
  const folder = mkdtempSync(join(tmpdir(), 'plop-migration-mysql-'));
  const common = [
    '--no-defaults',
    `--datadir=${join(folder, 'data')}`,
    `--user=${userInfo().username}`,
    '--character-set-server=utf8mb4',
    '--innodb-buffer-pool-size=32M',
    '--innodb-flush-log-at-trx-commit=0',
    '--skip-innodb-doublewrite',
    ...settings,
  ];
  initialise(program, common);
  const port = await findFreePort();
  const address = ['--bind-address=127.0.0.1', `--port=${port}`, `--socket=${join(folder, 'socket')}`];
  return { port, stop: await spawnServer(program, [...common, ...address], { folder, port }) };
}

/** Runs the same tests on MySQL and on MariaDB, with one server of each. */
export function describeOnMysqlServers(title: string, body: (server: MysqlServer) => void) {
  for (const name of ['MySQL', 'MariaDB'] as const) {
    describeWith(name, KINDS[name].program !== undefined, `${title} ${name}`, () => {
      let started: Awaited<ReturnType<typeof startServer>>;
      let databases = 0;
      beforeAll(async () => void (started = await startServer(name)));
      body({
        name,
        async connect() {
          const { port } = started;
          const connection = await mysql.createConnection({ host: '127.0.0.1', port, user: 'root', dateStrings: true });
          await connection.query(`CREATE DATABASE test_${++databases}`);
          await connection.query(`USE test_${databases}`);
          return connection;
        },
      });
      afterAll(() => started.stop());
    });
  }
}
