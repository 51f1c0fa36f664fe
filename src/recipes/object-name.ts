import { cutToBytes } from '../text/names.js';
import { NAME_BYTES } from './identifiers.js';

/**
 * The name of an index, constraint or trigger, such as `users_email_idx`. It gets a hash where it would be too long, or
 * where other parts could spell the same: table `a_b` with column `c`, and table `a` with column `b_c`.
 */
export function objectName(table: string, parts: string[], suffix: string, alsoDiffersBy: string[] = []): string {
  const stem = [table, ...parts].join('_');
  const isPlain = !table.includes('_') && parts.length === 1 && alsoDiffersBy.length === 0;
  if (isPlain && Buffer.byteLength(`${stem}_${suffix}`) <= NAME_BYTES) return `${stem}_${suffix}`;
  const hash = process.getBuiltinModule('node:crypto').createHash('sha256');
  const digest = hash.update(JSON.stringify([table, parts, alsoDiffersBy])).digest('hex');
  const ending = `_${digest.slice(0, 8)}_${suffix}`;
  return cutToBytes(stem, NAME_BYTES - ending.length) + ending;
}
