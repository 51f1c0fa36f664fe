import { fstatSync, writeSync } from 'node:fs';
import { getSystemCode } from '../support/errors.js';
import type { Environment } from '../templates/variables/variables.js';
import type { Ask } from '../templates/variables/questions.js';

/** All that a command knows of the outside, apart from files. */
export interface Terminal {
  cwd: string;
  env: Environment;
  out(text: string): void;
  err(text: string): void;
  /** Whether somebody is there to answer. */
  canAsk(): boolean;
  showsProgress(): boolean;
  ask: Ask;
  input(): AsyncIterable<Buffer>;
}

/** Writes at once, so that output is whole when plop exits the process. It also spares Node loading its streams. */
export function writeTo(descriptor: number, text: string): void {
  // A Windows console needs the stream, which converts from UTF-8.
  if (process.platform === 'win32' && fstatSync(descriptor).isCharacterDevice())
    return void process[descriptor === 1 ? 'stdout' : 'stderr'].write(text);
  const bytes = Buffer.from(text);
  for (let written = 0; written < bytes.length;) {
    try {
      written += writeSync(descriptor, bytes, written);
    } catch (error) {
      // Anything but a full pipe means that the reader has gone, as `| head` does.
      if (getSystemCode(error) !== 'EAGAIN') return;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
  }
}

/** The process's own terminal. Questions and messages go to standard error, which keeps standard output clean. */
export function processTerminal(own: Pick<NodeJS.Process, 'cwd' | 'env' | 'stdin' | 'stderr'> = process): Terminal {
  return {
    cwd: own.cwd(),
    env: own.env,
    out: (text) => writeTo(1, text),
    err: (text) => writeTo(2, text),
    canAsk: () => own.stdin.isTTY === true,
    showsProgress: () => own.stderr.isTTY === true,
    ask: async (question) => (await import('./inquire.js')).inquire(question, own.stdin, own.stderr),
    input: () => own.stdin,
  };
}

/** A runner's JavaScript config may log, as dotenv does, and would spoil the JSON on standard output. */
export function sendLogsToStandardError(): void {
  console.log = console.info = (...parts: unknown[]) => console.error(...parts);
}
