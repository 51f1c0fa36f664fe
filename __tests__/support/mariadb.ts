import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir, userInfo } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import mysql from 'mysql2/promise';

export interface Mariadb {
  /** A connection to a new, empty database. Like most drivers, it takes one statement at a time. */
  connect(): Promise<mysql.Connection>;
  stop(): Promise<void>;
}

const SERVER = '/usr/sbin/mariadbd';

export const hasMariadb = existsSync(SERVER);

/** Starts a throwaway server on loopback. */
export async function startMariadb(): Promise<Mariadb> {
  const folder = mkdtempSync(join(tmpdir(), 'plop-migration-mariadb-'));
  const common = [
    '--no-defaults',
    `--datadir=${join(folder, 'data')}`,
    `--user=${userInfo().username}`,
    '--innodb-log-file-size=4M',
    '--innodb-flush-log-at-trx-commit=0',
  ];
  execFileSync('mariadb-install-db', [...common, '--skip-test-db', '--auth-root-authentication-method=normal'], {
    stdio: 'pipe',
  });

  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');
  const settings = ['--bind-address=127.0.0.1', `--port=${port}`, `--socket=${join(folder, 'socket')}`];
  const server = spawn(SERVER, [...common, ...settings, '--character-set-server=utf8mb4'], { stdio: 'ignore' });
  const exited = once(server, 'exit');

  async function open(): Promise<mysql.Connection> {
    for (;;) {
      try {
        return await mysql.createConnection({ host: '127.0.0.1', port, user: 'root', dateStrings: true });
      } catch (error) {
        if (server.exitCode !== null || (error as NodeJS.ErrnoException).code !== 'ECONNREFUSED') throw error;
        await setTimeout(100);
      }
    }
  }

  let databases = 0;
  return {
    async connect() {
      const connection = await open();
      await connection.query(`CREATE DATABASE test_${++databases}`);
      await connection.query(`USE test_${databases}`);
      return connection;
    },
    async stop() {
      server.kill('SIGKILL');
      await exited;
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
