import { LIMITS } from '../support/files/limits.js';
import { getPathKind, readBytes } from '../support/files/read.js';
import type { NewFile } from '../support/files/write.js';

const BOM = '\uFEFF';

const readLines = (path: string): string[] =>
  getPathKind(path) === 'file'
    ? readBytes(path, LIMITS.outputBytes)
        .toString()
        .split(/(?<=\n)/)
    : [];
const getText = (line: string): string => line.replace(/^\uFEFF|\r*\n$/g, '');

/**
 * Gives new content the byte order mark and the line ends of the file that it replaces. Where that has no line end to
 * follow, those of `sibling` count. Lines that stay at the start and the end keep their own, even in a file of mixed ones.
 */
export function keepTextForm(file: NewFile, sibling: string): NewFile {
  const old = readLines(file.path);
  const model = (old[0]?.endsWith('\n') ? old : readLines(sibling)).filter((line) => line.endsWith('\n'));
  const usualEnd = model.filter((line) => line.endsWith('\r\n')).length * 2 > model.length ? '\r\n' : '\n';
  const lines = file.content.split(/(?<=\n)/).map((line, index, all) => {
    const text = getText(line);
    const same = [old[index], old[old.length - all.length + index]].find((each) => each && getText(each) === text);
    return line.endsWith('\n') ? text + (/\r*\n$/.exec(same ?? '')?.[0] ?? usualEnd) : text;
  });
  return { ...file, content: (old[0]?.startsWith(BOM) ? BOM : '') + lines.join('') };
}
