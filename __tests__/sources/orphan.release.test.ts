import { spawn, spawnSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from '@jest/globals';
import { COMMAND, USER_ENV } from '../support/project.js';
import { scriptProject } from './scripts.js';

const LOOP = `exports.up = async () => { require('node:fs').writeFileSync('pid', String(process.pid)); for (;;); };
  exports.down = async () => {};`;

// Where nothing collects an orphan that has ended, it stays listed as a zombie.
const isRunning = (pid) => /^\s*[^Z\s]/.test(spawnSync('ps', ['-o', 'stat=', '-p', pid], { encoding: 'utf8' }).stdout);

test.each(['SIGTERM', 'SIGKILL'])('a script that loops for ever ends when the command gets %s', async (signal) => {
  const home = scriptProject('knex', { '20240101000000_a.js': LOOP });
  const options = { cwd: home.root, env: USER_ENV, stdio: 'ignore' };
  const command = spawn(process.execPath, [COMMAND, 'schema', '--run-scripts'], options);
  while (command.exitCode === null && !(home.exists('pid') && home.read('pid'))) await sleep(50);
  const pid = home.read('pid');
  expect(isRunning(pid)).toBe(true);

  command.kill(signal);
  for (let tries = 0; tries < 100 && isRunning(pid); tries++) await sleep(50);
  const survives = isRunning(pid);
  if (survives) process.kill(Number(pid), 'SIGKILL');
  expect(survives).toBe(false);
});
