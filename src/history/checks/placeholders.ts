import { getLineNumber } from '../../support/text/lines.js';
import { PLACEHOLDER } from '../../support/text/placeholder.js';
import { type FileCheck, warning } from './check.js';

// As our templates and those of teams word it, or with no words at all.
const ASKS_FOR_CONTENT =
  /TODO\s*$|TODO\W+(?:write|add|implement|put|fill|insert|your)\b.*\b(?:migration|rollback|up|down|SQL|statements?|code|logic|here)\b/i;

/** Any other TODO is somebody's remark, often in a migration that was applied long ago and must not be edited. */
export const placeholders: FileCheck = ({ path, text }) => {
  const found = [...text.matchAll(new RegExp(`(?:${PLACEHOLDER.source}).*`, 'gm'))];
  const unwritten = found.find(([comment]) => ASKS_FOR_CONTENT.test(comment));
  if (!unwritten) return [];
  const line = getLineNumber(text, unwritten.index);
  return [warning('TODO_LEFT', [path], `Line ${line} still holds a TODO. Write that part, or remove the comment.`)];
};
