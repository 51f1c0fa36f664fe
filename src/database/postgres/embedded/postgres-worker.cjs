// The thread in which PGlite runs. It answers the calls of postgres.ts, one at a time and in order.
// It is plain JavaScript, since a worker is started from a file and not from the bundle.
const { parentPort, workerData } = require('node:worker_threads');

const { PGlite } = require(workerData.pglitePath);
let pg;

const METHODS = {
  async start(options, startParams) {
    pg = await PGlite.create({ ...options, startParams: [...PGlite.defaultStartParams, ...startParams] });
  },
  exec: (sql) => pg.exec(sql),
  query: (sql, parameters) => pg.query(sql, parameters),
  async archive() {
    // Else the next start replays the log, which takes time and moves sequences ahead.
    await pg.exec('CHECKPOINT');
    return (await pg.dumpDataDir('none')).arrayBuffer();
  },
  async execProtocolRaw(message) {
    const chunks = [];
    await pg.execProtocolRawStream(message, { onRawData: (bytes) => chunks.push(bytes.slice()) });
    // A small Buffer shares its memory with others, and all of that would be sent along.
    return new Uint8Array(Buffer.concat(chunks));
  },
  addFiles(files) {
    for (const { path, content } of files) pg.Module.FS.writeFile(`${pg.Module.WASM_PREFIX}/${path}`, content);
  },
};

async function answer({ method, args }) {
  let reply;
  try {
    reply = { result: await METHODS[method](...args) };
  } catch (error) {
    // A message between threads keeps only the text of an Error, and not PostgreSQL's code and position.
    const { message, code, position, detail, hint, where, table, column, constraint } = error;
    reply = { error: { message, code, position, detail, hint, where, table, column, constraint } };
  }
  const moved = reply.result instanceof ArrayBuffer ? [reply.result] : [];
  parentPort.postMessage({ ...reply, isInTransaction: pg?.isInTransaction() ?? false }, moved);
}

let previous = Promise.resolve();
parentPort.on('message', (call) => {
  previous = previous.then(() => answer(call));
});
