import { findSurroundings } from '../../src/engine/schema-surroundings.js';
import { resolveTarget } from '../../src/engine/target.js';
import { Workspace } from '../../src/engine/workspace.js';
import { scanFolder } from '../../src/folder/scan.js';
import { describeRecordsTable, selectRecords, warnIfBehind } from '../../src/schema/live/applied.js';
import { query } from '../support/postgres.js';

/** What `--from-database` would say of the runner's records, without the seconds that copying the schema takes. */
export async function warnOfRecords(home, url) {
  const workspace = new Workspace({ cwd: home.root, env: {} });
  const target = resolveTarget(workspace, {});
  const table = describeRecordsTable(findSurroundings(workspace, target));
  const rows = await query(url, selectRecords(table, 'postgres'));
  const { migrations } = scanFolder(target.layout);
  return warnIfBehind(target, { table: table.name, rows }, migrations, migrations);
}
