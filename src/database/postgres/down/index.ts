export { applyAndDeriveDown, type DerivedDown, deriveRecordedDown } from './derive-down.js';
export { findPairFaults } from './try-down.js';
export type { HistoryEntry, Rollback } from './types.js';
export type { SqlFile } from '../../adapter.js';
