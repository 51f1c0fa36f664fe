import { findSurroundings } from '../../src/schema/surroundings.js';
import { resolveTarget } from '../../src/history/target.js';
import { Workspace } from '../../src/commands/workspace.js';
import { scanFolder } from '../../src/history/scan.js';
import { describeRecordsTable, selectRecords, warnIfBehind } from '../../src/database/applied.js';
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
