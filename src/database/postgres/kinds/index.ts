import type { Kind } from '../catalog/schema-object.js';
import { column } from './column.js';
import { composite } from './composite.js';
import { constraint } from './constraint.js';
import { defaultPrivileges } from './default-privileges.js';
import { domain } from './domain.js';
import { enumType } from './enum.js';
import { extension } from './extension.js';
import { foreignKeyTriggers } from './foreign-key-triggers.js';
import { others } from './other.js';
import { policy } from './policy.js';
import { providedPrivileges } from './provided-privileges.js';
import { range } from './range.js';
import { routine } from './routine.js';
import { rule } from './rule.js';
import { schema } from './schema.js';
import { sequence } from './sequence.js';
import { serverSettings } from './server-settings.js';
import { statistics } from './statistics.js';
import { tableIndex } from './table-index.js';
import { table } from './table.js';
import { trigger } from './trigger.js';
import { view } from './view.js';

/** Where dependencies leave a choice, objects are created in this order and dropped in the reverse. */
export const KINDS: Kind[] = [
  schema,
  extension,
  enumType,
  domain,
  range,
  composite,
  table,
  column,
  sequence,
  constraint,
  routine,
  view,
  tableIndex,
  statistics,
  foreignKeyTriggers,
  trigger,
  rule,
  policy,
  ...others,
  ...providedPrivileges,
  defaultPrivileges,
  serverSettings,
];
