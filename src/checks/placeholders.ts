import { lineAt } from '../text/lines.js';
import { type FileCheck, warning } from './check.js';

// At the start of a comment: 'TODO' is also a common value, and "add TODO table" a description.
export const PLACEHOLDER = /(?:^|[ \t;])(?:--|\/\/|\/?\*|#)[ \t]*TODO\b/m;

export const placeholders: FileCheck = ({ path, text }) => {
  const offset = text.search(PLACEHOLDER);
  return offset === -1
    ? []
    : [
        warning(
          'TODO_LEFT',
          [path],
          `Line ${lineAt(text, offset)} still holds a TODO. Write that part, or remove the comment.`,
        ),
      ];
};
