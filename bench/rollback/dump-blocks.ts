/** The objects of a `pg_dump` output, sorted, with the columns of each table sorted too. */
export function dumpBlocks(dump: string): string[] {
  return dump
    .slice(0, dump.lastIndexOf('--\n-- PostgreSQL database dump complete'))
    .split('\n--\n-- Name: ')
    .slice(1)
    .map((block) => block.split('\n').filter((line) => line !== '' && !line.startsWith('SET default_table')))
    .map((lines) => (lines[0]!.includes('; Type: TABLE;') ? lines.map(withoutComma).sort() : lines).join('\n'))
    .sort();
}

function withoutComma(line: string): string {
  return line.endsWith(',') ? line.slice(0, -1) : line;
}
