import type { Table } from './tables.js';

export type Blocked = 'writes' | 'reads and writes';

/** A lock that makes other connections wait. */
export interface Lock {
  table: Table;
  blocks: Blocked;
  /** The statement that took it. */
  file: string;
  line: number;
}

const BLOCK_WRITES = ['ShareLock', 'ShareRowExclusiveLock', 'ExclusiveLock'];

/** What these lock modes keep other connections from doing. */
export function findWhatIsBlocked({ kind }: Table, modes: readonly string[]): Blocked | undefined {
  if (modes.includes('AccessExclusiveLock')) return 'reads and writes';
  const takesWrites = kind !== 'materialized view';
  return takesWrites && modes.some((mode) => BLOCK_WRITES.includes(mode)) ? 'writes' : undefined;
}

export function isStronger(lock: Lock, other: Lock | undefined): boolean {
  return other === undefined || (other.blocks === 'writes' && lock.blocks === 'reads and writes');
}
