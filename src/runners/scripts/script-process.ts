import { Worker } from 'node:worker_threads';
import { serveTasks } from './child/serve-tasks.js';

// A script that loops keeps this thread from seeing that the parent is gone, so another thread watches its pipe.
const WATCH_PARENT = `new (require('node:net').Socket)({ fd: 4 })
  .on('close', () => process.kill(process.pid, 'SIGKILL'))
  .resume()`;

new Worker(WATCH_PARENT, { eval: true }).on('error', String);
serveTasks(process);
