import { code } from './code.js';
import { partitions } from './partitions.js';
import { renames } from './renames.js';
import { rows } from './rows.js';
import { tables } from './tables.js';
import { types } from './types.js';

export const CASES = [...tables, ...renames, ...partitions, ...types, ...code, ...rows];
