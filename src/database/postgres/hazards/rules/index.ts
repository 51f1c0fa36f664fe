import { blockingIndex } from './blocking-index.js';
import { blockingScan } from './blocking-scan.js';
import { breaksRunningCode } from './breaks-running-code.js';
import { dataLoss } from './data-loss.js';
import { noLockTimeout } from './no-lock-timeout.js';
import { notNullWithoutDefault } from './not-null-without-default.js';
import type { Rule } from './rule.js';
import { tableRewrite } from './table-rewrite.js';
import { unindexedForeignKey } from './unindexed-foreign-key.js';

/** The findings about one statement are reported in this order. */
export const RULES: readonly Rule[] = [
  tableRewrite,
  blockingIndex,
  blockingScan,
  notNullWithoutDefault,
  dataLoss,
  breaksRunningCode,
  noLockTimeout,
  unindexedForeignKey,
];
