import { isBlank } from '../text/lines.js';
import { error, type FileCheck } from './check.js';

export const emptyFile: FileCheck = ({ path, text }) =>
  isBlank(text) ? [error('EMPTY_FILE', [path], 'This file is empty. Write it, or delete the migration.')] : [];
