import { PLACEHOLDER } from '../../../support/text/placeholder.js';
import { oneLine } from '../../../support/text/lines.js';
import type { Rollback } from './types.js';

/** The down as it is written: the gaps as comments, then the statements. */
export function formatDown({ schemaGaps, dataGaps }: Rollback, body: string): string {
  const comments = [...schemaGaps.map((gap) => `Schema gap: ${gap}`), ...dataGaps.map((gap) => `Data gap: ${gap}`)];
  if (body === '' && schemaGaps.length === 0)
    comments.push('The up does not change the schema, so there is nothing to undo.');
  const header = comments
    .map((text) => `-- ${oneLine(PLACEHOLDER.test(text) ? text.replaceAll('TODO', 'todo') : text)}\n`)
    .join('');
  return [header, body]
    .filter((part) => part !== '')
    .join('\n')
    .trimEnd();
}
