import type { Code } from '../../../support/codes.js';
import { getErrorMessage } from '../../../support/errors.js';
import type { Warning } from '../../../support/findings.js';
import { oneLine } from '../../../support/text/lines.js';
import type { Catalog } from '../catalog/catalog.js';
import { getLabel } from '../catalog/schema-object.js';
import { type Database, withRollback } from '../embedded/database.js';
import type { Plan } from '../plan/planner.js';

/** What the user should know about an up that reaches the wanted schema. The up is applied to `database`. */
export async function listWarnings(
  database: Database,
  plan: Plan,
  before: Catalog,
  after: Catalog,
): Promise<Warning[]> {
  const warn = (code: Code, message: string): Warning => ({ code, message: oneLine(message) });
  const rebuilt = [...plan.rebuilt].flatMap((id) => before.byId.get(id) ?? []);
  const risks = new Set([
    ...plan.statements.flatMap(({ warning }) => warning ?? []),
    ...findCrowdedPartitions(before, after),
  ]);
  return [
    ...rebuilt.map(({ key }) =>
      warn(
        'REBUILD',
        `PostgreSQL cannot make this change to ${key} in place, so it is rebuilt and its data is copied. The rows are locked until that is done.`,
      ),
    ),
    ...[...risks].map((risk) => warn('DATA_RISK', `Check the rows first: ${risk}.`)),
    ...(await findBrokenRoutines(database, plan)).map((fault) => warn('BROKEN_ROUTINE', fault)),
  ];
}

/** PostgreSQL refuses a new partition for rows that the default partition already holds. */
function findCrowdedPartitions(before: Catalog, after: Catalog): string[] {
  const links = after.objects.filter(({ partition }) => partition);
  const getTable = ({ parent }: (typeof links)[number]): string => getLabel(after.byId.get(parent!)!);
  const defaults = links.filter(({ partition, parent }) => partition!.bound === 'DEFAULT' && before.byId.has(parent!));
  return defaults.flatMap((rest) =>
    links
      .filter((link) => link !== rest && link.needs![0] === rest.needs![0])
      .filter(({ key, definition }) => before.byKey.get(key)?.definition !== definition)
      .map((link) => `the up fails if ${getTable(rest)} holds rows that belong in ${getTable(link)}`),
  );
}

/** A body is left unchecked if it names something that the up creates later. It may just as well have a mistake. */
async function findBrokenRoutines(database: Database, { statements }: Plan): Promise<string[]> {
  const faults: string[] = [];
  for (const { key, checkedSql } of statements) {
    if (checkedSql === undefined) continue;
    await withRollback(database, () => database.pg.exec(checkedSql)).catch((error: unknown) =>
      faults.push(`The body of ${key} does not work in the wanted schema: ${getErrorMessage(error)}.`),
    );
  }
  return faults;
}
