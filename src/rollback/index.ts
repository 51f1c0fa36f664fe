export { deriveDown } from './derive-down.js';
export type { HistoryEntry, Rollback, SqlFile } from './types.js';
export { verifyHistory } from './verify-history.js';
