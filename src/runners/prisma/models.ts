// Lets the project's Prisma write the SQL that takes an empty database to the models.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { findNamedDialect } from '../../project/dialect.js';
import { MigrationError } from '../../support/errors.js';
import { getPathKind, readText } from '../../support/files/read.js';
import { findOrm, runOrm } from '../models.js';
import type { ModelKind, ModelRequest, Models } from '../runner.js';
import { listSchemaFiles, readProvider } from './settings.js';

const MODELLED: readonly ModelKind[] = ['table', 'index', 'key', 'type'];

// The WebAssembly engine wants an adapter, and this one leads nowhere. The project's own config is never loaded.
const CONFIG = `const info = { provider: 'sqlite', adapterName: 'none' };
const rows = { columnNames: [], columnTypes: [], rows: [] };
const nothing = async () => {};
const connect = async () => ({ ...info, queryRaw: async () => rows, executeRaw: async () => 0, executeScript: nothing, startTransaction: nothing, dispose: nothing });
module.exports = { engine: 'js', experimental: { adapter: true }, adapter: async () => ({ ...info, connect, connectToShadowDb: connect }) };`;

export async function readModels(request: ModelRequest): Promise<Models> {
  const { path, project, dialect } = request;
  const prisma = findOrm(request, 'prisma', [/^6\.19\./, '6.19']);
  const provider = findNamedDialect(listSchemaFiles(project, path).map((file) => readProvider(project, file)));
  if (provider !== undefined && provider !== dialect) {
    throw new MigrationError(
      'CANNOT_READ_MODELS',
      `The models in ${path} are for ${provider}, and the migrations for ${dialect}.`,
    );
  }
  // WebAssembly has no MySQL. The native engine needs no database for a diff that starts from nothing.
  const isNative = dialect === 'mysql';
  // Prisma downloads each native engine that has no path, even one that it will not use.
  const unused = [
    ...(isNative ? [] : ['PRISMA_SCHEMA_ENGINE_BINARY']),
    'PRISMA_QUERY_ENGINE_LIBRARY',
    'PRISMA_QUERY_ENGINE_BINARY',
  ];
  const env = {
    ...request.env,
    ...Object.fromEntries(unused.map((name) => [name, process.execPath])),
    CHECKPOINT_DISABLE: '1',
  };
  const sql = await runOrm(
    { ...request, env },
    (folder) => {
      writeFileSync(join(folder, 'config.cjs'), isNative ? 'module.exports = {};' : CONFIG);
      const files = ['--config', join(folder, 'config.cjs'), '--output', join(folder, 'models.sql')];
      return [
        join(prisma.folder, 'build', 'index.js'),
        'migrate',
        'diff',
        '--from-empty',
        '--to-schema-datamodel',
        path,
        '--script',
        ...files,
      ];
    },
    (folder) => getPathKind(join(folder, 'models.sql')) && readText(join(folder, 'models.sql'), Infinity),
  );
  return { sql, leavesAlone: (kind) => !MODELLED.includes(kind) };
}
