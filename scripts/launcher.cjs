#!/usr/bin/env node
// The build copies this to dist/cli.js. Compiling is most of what a short run costs, so it starts the command with the
// bytecode that V8 made on earlier runs. That is kept beside the code, where nobody else can change it. Without it,
// as in a read-only install, the command is only slower.
const { isAscii } = require('node:buffer');
const fs = require('node:fs');
const Module = require('node:module');
const path = require('node:path');
const vm = require('node:vm');

const COMMAND = path.join(__dirname, 'command.js');
const COMPILER = 'handlebars.min.js';
const KEPT_KINDS = 50;

// V8 stores only the functions that have run, so the first run of each kind adds to the store.
const args = process.argv.slice(2);
const kind = [args[0], ...['--type', '--template', '--runner'].map((flag) => args[args.indexOf(flag) + 1])]
  .concat(args.filter((argument) => argument.startsWith('--')).map((flag) => flag.slice(0, 12)))
  .join();

function readStore(store, stamp) {
  try {
    const bytes = fs.readFileSync(store);
    const end = bytes.indexOf('\n');
    const header = JSON.parse(bytes.toString('utf8', 0, end));
    if (header.stamp === stamp) return { kinds: header.kinds, cachedData: bytes.subarray(end + 1) };
  } catch {
    // Missing or damaged.
  }
  return { kinds: [] };
}

function writeStore(store, header, script) {
  const temporary = `${store}.${process.pid}`;
  try {
    fs.mkdirSync(path.dirname(store), { recursive: true });
    fs.writeFileSync(temporary, `${JSON.stringify(header)}\n`);
    fs.appendFileSync(temporary, script.createCachedData());
    fs.renameSync(temporary, store);
  } catch {
    if (fs.existsSync(temporary)) fs.unlinkSync(temporary);
  }
}

function textOf(filename) {
  const bytes = fs.readFileSync(filename);
  return bytes.toString(isAscii(bytes) ? 'latin1' : 'utf8');
}

function loadWithBytecode(module, filename) {
  const store = path.join(__dirname, '.bytecode', path.basename(filename, '.js'));
  // V8 itself compares only the length of the source.
  const stamp = [process.version, process.arch, fs.statSync(filename).ctimeMs].join();
  const { kinds, cachedData } = readStore(store, stamp);
  const script = new vm.Script(Module.wrap(textOf(filename)), { filename, cachedData });
  const known = script.cachedDataRejected ? [] : kinds;
  if (args[0] === 'create' && !args.includes('--dry-run') && !known.includes(kind) && known.length < KEPT_KINDS) {
    process.once('exit', (code) => code === 0 && writeStore(store, { stamp, kinds: [...known, kind] }, script));
  }
  const { exports } = module;
  script
    .runInThisContext()
    .call(exports, exports, (name) => module.require(name), module, filename, path.dirname(filename));
}

const loadPlainly = require.extensions['.js'];
require.extensions['.js'] = (module, filename) =>
  filename === COMMAND || path.basename(filename) === COMPILER
    ? loadWithBytecode(module, filename)
    : loadPlainly(module, filename);
require(COMMAND);
