import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, constants, openSync } from 'node:fs';
import { devNull } from 'node:os';
import { PassThrough } from 'node:stream';
import { stripVTControlCharacters } from 'node:util';
import { describe, expect, jest, test } from '@jest/globals';
import { inquire } from '../../src/cli/inquire.js';
import { processTerminal, writeTo } from '../../src/cli/terminal.js';
import { toPlainQuestion, createVariableQuestion } from '../../src/templates/variables/questions.js';
import { describeWith } from '../support/requires.js';
import { project } from '../support/project.js';

/** Stand-in streams for a terminal. Each key is typed once the screen shows the text before it. */
function typeInto(question, ...script) {
  const [input, output] = [
    Object.assign(new PassThrough(), { isTTY: true }),
    Object.assign(new PassThrough(), { isTTY: true, columns: 80 }),
  ];
  output.on('data', (chunk) => {
    if (script.length > 0 && stripVTControlCharacters(String(chunk)).includes(script[0]))
      setImmediate((keys) => input.write(keys), script.splice(0, 2)[1]);
  });
  return inquire(question, input, output);
}

const questionFor = (definition) => createVariableQuestion('v', definition, { shared: {}, env: {} });

test('a wrong answer is asked again', async () => {
  expect(
    await typeInto(
      questionFor({ type: 'number', required: true }),
      'v',
      '\r',
      'is required',
      'x\r',
      'must be a number',
      '\x05\x157\r',
    ),
  ).toBe('7');
});

test.each([
  [{ type: 'enum', options: ['a', 'b'], default: 'b' }, 'b'],
  [{ type: 'enum', options: ['a', 'b'] }, undefined],
  [{ type: 'enum', options: ['a', 'b'], default: 'gone' }, 'a'],
  [{ type: 'boolean', default: 'true' }, true],
  [{ type: 'array', default: ['a,b'] }, '["a,b"]'],
  [{ type: 'string' }, undefined],
])('Enter alone answers %j with %j', async (definition, expected) => {
  expect(await typeInto(questionFor(definition), 'v', '\r')).toBe(expected);
});

test.each([
  ['Ctrl-C', '\x03'],
  ['Ctrl-D', '\x04'],
])('%s cancels', async (_, key) => {
  await expect(typeInto(questionFor({ type: 'string' }), 'v', key)).rejects.toMatchObject({ code: 'CANCELLED' });
});

test("the process's terminal is its own streams", async () => {
  const terminal = processTerminal();
  expect([terminal.canAsk(), terminal.showsProgress()]).toEqual([
    process.stdin.isTTY === true,
    process.stderr.isTTY === true,
  ]);
  expect(terminal.input()).toBe(process.stdin);
  const stream = new PassThrough();
  const standIn = processTerminal({ cwd: () => '.', env: {}, stdin: stream, stderr: new PassThrough() });
  setTimeout(() => stream.write('typed\n'), 200);
  expect(await standIn.ask({ type: 'input', name: 'v', message: 'v' })).toBe('typed');
});

test('the entry runs the command line, exits with its code, and sends logs to standard error', async () => {
  const home = project();
  const { argv } = process;
  const { log, info } = console;
  const logged = jest.spyOn(console, 'error').mockImplementation(() => {});
  const exit = jest.spyOn(process, 'exit').mockImplementation(() => {});
  try {
    process.argv = ['node', 'plop-migration', 'create', 'x', '--cwd', home.root];
    await import('../../src/cli/bin.js');
    while (exit.mock.calls.length === 0) await new Promise(setImmediate);
    console.log('from a config');
    expect([exit.mock.calls[0][0], home.files().length, logged.mock.calls]).toEqual([0, 1, [['from a config']]]);
  } finally {
    Object.assign(process, { argv });
    exit.mockRestore();
    Object.assign(console, { log, info });
    logged.mockRestore();
  }
});

test('a console gets its text through the stream where Windows is the platform, here by a stand-in', () => {
  const { platform } = process;
  Object.defineProperty(process, 'platform', { value: 'win32' });
  const written = jest.spyOn(process.stderr, 'write').mockImplementation(() => true);
  const standInConsole = openSync(devNull, 'w');
  writeTo(standInConsole, 'é');
  const { calls } = written.mock;
  Object.defineProperty(process, 'platform', { value: platform });
  closeSync(standInConsole);
  expect([...calls]).toEqual([['é']]);
  written.mockRestore();
});

describeWith('mkfifo', process.platform !== 'win32', 'output to a pipe', () => {
  test('waits while it is full, and stops when the reader has gone', async () => {
    const home = project();
    execFileSync('mkfifo', [home.path('pipe')]);
    const keepOpen = openSync(home.path('pipe'), constants.O_RDONLY | constants.O_NONBLOCK);
    const descriptor = openSync(home.path('pipe'), constants.O_WRONLY | constants.O_NONBLOCK);
    // It starts late and reads in sips, so the pipe is sure to fill.
    const reader = spawn('sh', ['-c', 'exec <pipe; sleep 0.5; dd bs=16 of=received'], {
      cwd: home.root,
      stdio: 'ignore',
    });
    const text = 'é'.repeat(500_000);
    writeTo(descriptor, text);
    closeSync(descriptor);
    closeSync(keepOpen);
    await once(reader, 'close');
    expect(home.read('received') === text).toBe(true);
    expect(() => writeTo(descriptor, 'late')).not.toThrow();
  });
});

describe('a list that filters', () => {
  const choices = ['orders', 'user_roles', 'users'].map((name) => ({ name, value: name, group: 'Tables' }));
  const question = { type: 'search', name: 'v', message: 'Which?', choices };

  test.each([
    ['Enter takes the first row', question, ['orders', '\r'], 'orders'],
    ['typing narrows it', question, ['orders', 'rol', 'Which? rol', '\r'], 'user_roles'],
    ['a pasted name wins over the row that was showing', question, ['orders', 'users\r'], 'users'],
    ['other text is taken as typed', { ...question, takesAnyText: true }, ['orders', 'notes\r'], 'notes'],
  ])('%s', async (_, asked, script, expected) => {
    expect(await typeInto(asked, ...script)).toBe(expected);
  });

  test.each(['\x03', '\x04'])('%j cancels', async (key) => {
    await expect(typeInto(question, 'orders', key)).rejects.toMatchObject({ code: 'CANCELLED' });
  });

  test('becomes a plain question for an inquirer that has no search', () => {
    const plain = toPlainQuestion({ ...question, takesAnyText: true });
    expect([toPlainQuestion(question).type, plain.type, plain.filter(' ')]).toEqual(['list', 'input', undefined]);
  });
});
