import type { Dialect } from './dialect.js';
import { endOfMatch, listTokens, nextToken, type Token } from './tokens.js';

export interface Statement {
  start: number;
  /** After its semicolon, or after its last token when it has none. */
  end: number;
  /** Its first words in capitals, such as `CREATE UNIQUE INDEX CONCURRENTLY`. */
  opening: string;
  /** MySQL's chosen delimiter counts as a semicolon. A client's command ends with its `line`. */
  ending: 'semicolon' | 'missing' | 'unclosed' | 'line';
  /** PostgreSQL runs it only outside a transaction, and so only as the one statement of its query. */
  standalone: boolean;
  /** Set where it is for the database's own client, and no driver knows it: `\ir`, `DELIMITER`, `.read`, COPY_ROWS. */
  command?: string;
  /** What `DELIMITER` has put in the semicolon's place. */
  delimiter?: string;
}

/** The `command` of a COPY whose rows follow in the file. They are part of the statement. */
export const COPY_ROWS = 'COPY FROM STDIN';

const COMMANDS: Record<Dialect, RegExp> = {
  // Most of psql's commands end at the next backslash outside quotes, and two backslashes lead back to SQL.
  postgres: /\\(?:[;:]|(?:copy\b|!).*|(?:'(?:[^'\\\n]|\\.)*'|"[^"\n]*"|`[^`\n]*`|[^\\\r\n])*(?:\\\\)?)/y,
  mysql: /DELIMITER[ \t]+\S+|(?:SOURCE[ \t]|\\\S).*/iy,
  sqlite: /\.[a-z].*/y,
};
const BLANK_REST_OF_LINE = /[ \t]*(?:--.*)?\r?\n/y;
const END_OF_ROWS = /\n\\\.(?=\r?\n|$)/g;
const BEFORE_STATEMENT = /^(?:;|THEN|ELSE|BEGIN|DO|LOOP|REPEAT)$/;
const AS_RUN = { runComments: true };

const OPENING_WORDS = 6;
// MySQL may put `DEFINER = user@host` first. The words after any other kind of object are names.
const ROUTINE =
  /^CREATE (?:OR REPLACE )?(?:TEMP |TEMPORARY |CONSTRAINT |AGGREGATE |DEFINER (?:\S+ )*)?(?:TRIGGER|FUNCTION|PROCEDURE|EVENT)\b/;
const STANDALONE =
  /^(?:(?:CREATE(?: UNIQUE)?|DROP) INDEX CONCURRENTLY|REINDEX\b.* CONCURRENTLY|REINDEX (?:SCHEMA|DATABASE|SYSTEM)|VACUUM|ALTER SYSTEM|(?:CREATE|DROP) (?:DATABASE|TABLESPACE))(?: |$)/;

/** Whether the code of a DO block has a COMMIT or ROLLBACK among its statements. */
function endsTransactionInside(block: string): boolean {
  const code = [...listTokens(block, 'postgres')].findLast(({ kind, text }) => kind === 'quoted' && /\s/.test(text));
  const body = code?.text.replace(/^(\$[^$]*\$|')([^]*)\1$/, '$2') ?? '';
  const words = [...listTokens(body, 'postgres')].map(({ kind, text }) => (kind === 'quoted' ? '?' : text)).join(' ');
  return /(?:;|\b(?:BEGIN|THEN|ELSE|LOOP)) (?:COMMIT|ROLLBACK)(?: AND(?: NO)? CHAIN)? ;/i.test(words);
}

function isStandalone(text: string, opening: string, lastWord: string): boolean {
  if (STANDALONE.test(opening)) return true;
  if (opening.startsWith('ALTER TABLE')) return lastWord === 'CONCURRENTLY';
  return /^DO\b/.test(opening) && endsTransactionInside(text);
}

/** In a routine's body, semicolons between BEGIN and END do not end the statement. */
function updateDepth(depth: number, previous: string, word: string): number {
  if (previous === 'END') return /^(?:IF|LOOP|WHILE|REPEAT)$/.test(word) ? depth + 1 : depth - Number(word === 'END');
  if (word === 'BEGIN' || (word === 'CASE' && depth > 0)) return depth + 1;
  return word === 'END' && depth > 0 ? depth - 1 : depth;
}

/** Whether the word at `start` is the name of a column or a parameter, as in `NEW.begin` or `(begin int)`. */
function isName(sql: string, start: number): boolean {
  return /[.(,]\s*$/.test(sql.slice(Math.max(0, start - 40), start));
}

/** A MySQL trigger's body may be one IF, with no BEGIN around it. */
function countOpenIfs(open: number, previous: string, word: string): number {
  if (word !== 'IF') return open;
  if (open === 0) return Number(previous === 'ROW');
  return previous === 'END' ? open - 1 : open + Number(BEFORE_STATEMENT.test(previous));
}

/** Where the rows that follow `COPY … FROM STDIN` end. Without the line `\.`, none are taken to follow. */
function endOfRows(sql: string, from: number): number {
  if (endOfMatch(BLANK_REST_OF_LINE, sql, from) === from) return from;
  END_OF_ROWS.lastIndex = from;
  return END_OF_ROWS.test(sql) ? END_OF_ROWS.lastIndex : from;
}

function readCommand(sql: string, start: number, dialect: Dialect): Statement | undefined {
  const end = endOfMatch(COMMANDS[dialect], sql, start);
  if (end === start) return undefined;
  const text = sql.slice(start, end);
  const name = /^(?:\\[^\w\s]|.\w*)/.exec(text)![0];
  const hasRows = name === '\\copy' && /\bfrom\s+stdin\b/i.test(text);
  return {
    start,
    end: hasRows ? endOfRows(sql, end) : end,
    opening: '',
    ending: 'line',
    standalone: false,
    command: /^\w/.test(name) ? name.toUpperCase() : name,
  };
}

/** Where MySQL's chosen delimiter ends, if it starts in this token. It may stick to a word, as in `END$$`. */
function endOfDelimiter(sql: string, { kind, start, end }: Token, delimiter: string): number | undefined {
  const at = kind === 'quoted' ? -1 : sql.slice(start, end + delimiter.length - 1).indexOf(delimiter);
  return at === -1 ? undefined : start + at + delimiter.length;
}

function readStatement(sql: string, first: Token, dialect: Dialect, delimiter: string | undefined): Statement {
  const { start } = first;
  const words: string[] = [];
  let [end, depth, openIfs] = [start, 0, 0];
  let [lastWord, lastKeyword] = ['', ''];
  let [isRoutine, hasRows] = [false, false];
  let ending: Statement['ending'] = 'missing';
  for (let token: Token | undefined = first; token; token = nextToken(sql, end, dialect, AS_RUN)) {
    // psql takes a command in the middle of a statement too.
    if (dialect === 'postgres' && sql[token.start] === '\\') break;
    const delimited = delimiter && token.kind !== 'unclosed' ? endOfDelimiter(sql, token, delimiter) : undefined;
    end = delimited ?? token.end;
    if (token.kind === 'unclosed' || delimited || (token.kind === 'semicolon' && !delimiter && depth + openIfs <= 0)) {
      ending = token.kind === 'unclosed' ? 'unclosed' : 'semicolon';
      break;
    }
    const word = token.kind === 'word' ? sql.slice(token.start, end).toUpperCase() : '';
    const keyword = token.kind === 'semicolon' ? ';' : isRoutine && !isName(sql, token.start) ? word : '';
    if (dialect === 'mysql' && depth === 0) {
      const wasOpen = openIfs > 0;
      openIfs = countOpenIfs(openIfs, lastKeyword, keyword);
      if (!wasOpen) depth = updateDepth(depth, lastKeyword, keyword);
    } else depth = updateDepth(depth, lastKeyword, keyword);
    lastKeyword = keyword;
    if (word && words.length < OPENING_WORDS) {
      words.push(word);
      isRoutine = words[0] === 'CREATE' && ROUTINE.test(words.join(' '));
    }
    hasRows ||= words[0] === 'COPY' && lastWord === 'FROM' && word === 'STDIN';
    lastWord = word;
  }
  const opening = words.join(' ');
  const standalone = dialect === 'postgres' && isStandalone(sql.slice(start, end), opening, lastWord);
  const statement = { start, end, opening, ending, standalone };
  if (hasRows) return { ...statement, end: endOfRows(sql, end), command: COPY_ROWS };
  return delimiter ? { ...statement, delimiter } : statement;
}

/** The statements, and between them the commands of the database's own client. */
export function* scanStatements(sql: string, dialect: Dialect = 'postgres'): Generator<Statement> {
  let delimiter: string | undefined;
  for (let at = 0, token; (token = nextToken(sql, at, dialect, AS_RUN));) {
    at = token.end;
    if (token.kind === 'semicolon') continue;
    const statement = readCommand(sql, token.start, dialect) ?? readStatement(sql, token, dialect, delimiter);
    at = statement.end;
    if (statement.command === 'DELIMITER') {
      const chosen = sql
        .slice(token.end, at)
        .trim()
        .replace(/^(['"`])(.+)\1$/, '$2');
      delimiter = chosen === ';' ? undefined : chosen;
    }
    yield statement;
  }
}

export function beginsTransaction({ opening }: Statement): boolean {
  return /^(?:BEGIN|START TRANSACTION)\b/.test(opening);
}

export function endsTransaction({ opening }: Statement): boolean {
  return /^(?:COMMIT|END|ROLLBACK)(?: WORK| TRANSACTION)?$/.test(opening);
}

export function controlsTransaction(statement: Statement): boolean {
  return beginsTransaction(statement) || endsTransaction(statement);
}

/** Whether the SQL is one statement that cannot run in a transaction, such as CREATE INDEX CONCURRENTLY. */
export function isLoneStandalone(sql: string, dialect?: Dialect): boolean {
  const [first, second] = scanStatements(sql, dialect);
  return first !== undefined && first.standalone && second === undefined;
}

export function hasOwnTransaction(sql: string, dialect?: Dialect): boolean {
  for (const statement of scanStatements(sql, dialect)) if (beginsTransaction(statement)) return true;
  return false;
}

export function findLastStatement(sql: string, dialect?: Dialect): Statement | undefined {
  let last: Statement | undefined;
  for (last of scanStatements(sql, dialect));
  return last;
}

/** The SQL, unchanged, with the semicolon that it needs before another statement may follow. */
export function addSemicolon(sql: string, dialect?: Dialect): string {
  // Most SQL ends plainly, which spares a pass over all of it.
  const text = sql.trimEnd();
  if (text.endsWith(';') && !/--|#/.test(text.slice(text.lastIndexOf('\n') + 1))) return sql;
  const last = findLastStatement(sql, dialect);
  if (last?.ending !== 'missing') return sql;
  return last.end === sql.length || sql.endsWith('\n') ? `${sql};` : `${sql}\n;`;
}

/** What a template may put around the user's SQL without touching the schema. */
export function isOnlyWrapping(sql: string): boolean {
  return [...scanStatements(sql)].every(
    (statement) =>
      controlsTransaction(statement) || /^(?:ANALYZE\b|(?:RE)?SET (?:LOCAL )?\w+_TIMEOUT\b)/.test(statement.opening),
  );
}

const MODELLED = /^(?:CREATE|ALTER|DROP)(?: \w+){0,3}? (?:TABLE|INDEX|TYPE|VIEW|SCHEMA|SEQUENCE|POLICY)\b/;

/** Whether the SQL changes a kind of object that an ORM keeps in its own picture of the schema. */
export function changesModel(sql: string, dialect: Dialect): boolean {
  return [...scanStatements(sql, dialect)].some(({ opening }) => MODELLED.test(opening));
}

const COMMITS =
  /^(?!(?:CREATE|DROP) (?:OR REPLACE )?TEMPORARY )(?:CREATE|ALTER|DROP|RENAME|TRUNCATE|GRANT|REVOKE|LOCK|ANALYZE|OPTIMIZE|REPAIR|FLUSH)(?= |$)/;

/** The first word of the first statement at which MySQL commits the open transaction by itself. */
export function findImplicitCommit(sql: string): string | undefined {
  return [...scanStatements(sql, 'mysql')].map(({ opening }) => COMMITS.exec(opening)?.[0]).find(Boolean);
}
