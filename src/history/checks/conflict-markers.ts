import { getLineNumber } from '../../support/text/lines.js';
import { error, type FileCheck } from './check.js';

// Not `=======` alone, which also underlines headings in comments.
const MARKER = /^(?:<{7}|>{7})(?: |$)/m;

export const conflictMarkers: FileCheck = ({ path, text }) => {
  const offset = text.search(MARKER);
  return offset === -1
    ? []
    : [
        error(
          'CONFLICT_MARKERS',
          [path],
          `Line ${getLineNumber(text, offset)} is a merge-conflict marker. Resolve the conflict.`,
        ),
      ];
};
