import { answerRequest } from '../../src/database/postgres/scripts/server/answer-request.js';
import { listen } from '../../src/database/postgres/scripts/server/listen.js';
import { Session } from '../../src/database/postgres/scripts/server/session.js';
import { withTools } from '../runners/tools.js';
import { project } from '../support/project.js';

/** A project with the real runners installed, and these scripts in `m`. */
export function scriptProject(runner, scripts, files = {}) {
  const inFolder = Object.entries(scripts).map(([name, text]) => [`m/${name}`, text]);
  const config = { runner, directory: 'm', dialect: 'postgres' };
  return withTools(project({ 'plop-migration.config.json': config, ...Object.fromEntries(inFolder), ...files }));
}

export async function listColumns(database, table) {
  const { rows } = await database.pg.query(
    'SELECT attname FROM pg_attribute WHERE attrelid = to_regclass($1) AND attnum > 0 AND NOT attisdropped ORDER BY attnum',
    [table],
  );
  return rows.map(({ attname }) => attname);
}

/** The server that scripts connect to, for clients in this process. */
export async function serve(database) {
  let session;
  let queue = Promise.resolve();
  const server = await listen((client, request) => (queue = queue.then(() => answerRequest(session, client, request))));
  return { ...server, startSession: () => (session = new Session(database)), settle: () => queue };
}
