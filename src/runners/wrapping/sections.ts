import { MigrationError } from '../../support/errors.js';
import { nextToken } from '../../sql/tokens.js';
import { getLineNumber } from '../../support/text/lines.js';
import type { Dialect } from '../../sql/dialect.js';
import type { Direction } from '../runner.js';

/** Each finds a whole line that starts a direction. */
export type Markers = Record<Direction, RegExp>;

/** The SQL after each marker. Blank lines stand for what comes before, so that line numbers stay those of the file. */
export function splitAtMarkers(text: string, markers: Markers): { up: string; down?: string } {
  const [up, down] = [markers.up.exec(text), markers.down.exec(text)];
  const after = (marker: RegExpExecArray | null, other: RegExpExecArray | null): string => {
    const start = marker ? marker.index + marker[0].length : 0;
    const end = other && other.index >= start ? other.index : undefined;
    return '\n'.repeat(getLineNumber(text, start) - 1) + text.slice(start, end);
  };
  return { up: after(up, down), down: down ? after(down, up) : undefined };
}

/** The file with `section`, a down marker and its SQL, in place of the down that it has. */
export function replaceDownSection(text: string, section: string, markers: Markers): string {
  const [up, down] = [text.search(markers.up), text.search(markers.down)];
  const rest = down === -1 ? text : text.slice(0, down) + (up > down ? text.slice(up) : '');
  return `${rest.trimEnd()}\n\n${section}`;
}

export function isInsideQuotes(sql: string, offset: number, dialect: Dialect): boolean {
  let token = nextToken(sql, 0, dialect);
  while (token && token.end <= offset) token = nextToken(sql, token.end, dialect);
  return token !== undefined && token.start < offset;
}

/** Indents comments that the runner would take for its markers. In a string that would change data, so it refuses. */
export function indentMarkerLines(sql: string, marker: RegExp, runner: string, dialect: Dialect): string {
  return sql.replace(new RegExp(marker, 'gm'), (line, offset: number) => {
    if (!isInsideQuotes(sql, offset, dialect)) return ` ${line}`;
    throw new MigrationError(
      'MARKER_IN_SQL',
      `Line ${getLineNumber(sql, offset)} of the SQL starts with "${line}" inside quotes, and ${runner} would cut the file there. Indent that line, or build the string from two parts.`,
    );
  });
}
