import type { SqlFile } from '../../adapter.js';

export interface HistoryEntry {
  up: SqlFile;
  down?: SqlFile;
}

export interface Rollback {
  /** About the schema only. `exact` means that the down was run and the result compared equal. */
  status: 'exact' | 'partial' | 'none';
  schemaGaps: string[];
  dataGaps: string[];
}
