// Which statements stay inside the scratch database. No other is sent.
import { listTokens } from '../../../sql/tokens.js';
import { unquote } from '../../create-statement.js';
import { omitDefiner, openComments } from '../statements.js';

export interface Overreach {
  /** Follows "it", as in "it names the database shop". */
  why: string;
  /** The schema is the same without it, so what follows can go on. */
  canSkip: boolean;
}

export interface Bounds {
  /** The other databases of the server, in lower case. */
  others: ReadonlySet<string>;
  /** The server itself keeps our user inside the database. */
  isConfined: boolean;
}

// The patterns match words in capitals, each followed by a space, with "?" for what is quoted.
const INSIDE =
  /^(?:(?:CREATE|ALTER|DROP|RENAME) (?:(?!DATABASE|SCHEMA|USER|ROLE)\S+ ){0,9}?(?:TABLES?|INDEX|SEQUENCE|VIEW|TRIGGER|FUNCTION|PROCEDURE|EVENT)|ALTER (?:DATABASE|SCHEMA) (?:DEFAULT|CHARACTER|CHARSET|COLLATE)|TRUNCATE|INSERT|REPLACE|UPDATE|DELETE|SELECT|WITH|VALUES|TABLE|\(|SET|DO|CALL|BEGIN|IF|START TRANSACTION|COMMIT|ROLLBACK|SAVEPOINT|RELEASE|LOCK TABLES?|UNLOCK TABLES?|PREPARE|EXECUTE|DEALLOCATE|DROP PREPARE|ANALYZE|OPTIMIZE|CHECK|CHECKSUM|REPAIR|SHOW|EXPLAIN|DESCRIBE|DESC|SIGNAL) /;
const SERVER_WIDE = String.raw`GRANT|REVOKE|FLUSH|(?:CREATE|ALTER|DROP|RENAME) (?:OR REPLACE )?(?:USER|ROLE)|CREATE (?:DATABASE|SCHEMA)|SET (?:PASSWORD (?:FOR|= \?)|DEFAULT ROLE)|SET (?:[^;]*, )?(?:(?:GLOBAL|PERSIST(?:_ONLY)?) \w+|@ @ (?:GLOBAL|PERSIST(?:_ONLY)?) \.|(?:@ @ )?(?:SESSION (?:\. )?)?SQL_LOG_BIN)`;
const ELSEWHERE = String.raw`USE|(?:DROP|ALTER|CREATE OR REPLACE) (?:DATABASE|SCHEMA)|(?:CREATE|ALTER|DROP) (?:OR REPLACE )?(?:SERVER|(?:UNDO )?TABLESPACE|INSTANCE|RESOURCE|SPATIAL REFERENCE)|KILL|SHUTDOWN|RESTART|(?:UN)?INSTALL|RESET|PURGE|CHANGE|STOP|START (?:SLAVE|REPLICA|ALL)|LOAD|XA`;
const SKIPPED = new RegExp(`^(?:${SERVER_WIDE}) `);
const IN_BODY = String.raw`(?:;|BEGIN|ATOMIC|THEN|ELSE|DO|LOOP|REPEAT|ROW|DETERMINISTIC|DATA|FOR) `;
const NESTED = new RegExp(
  String.raw`(?:${IN_BODY}|PROCEDURE \S+ \( [^;]*?\) )(?:${SERVER_WIDE}|${ELSEWHERE}) (?!\S*[=,.)] |END |WHEN )`,
);
const BUILT_IN_BODY = new RegExp(String.raw`(?:${IN_BODY}|\) )(?:PREPARE \S+ FROM|EXECUTE IMMEDIATE) `);
const HAS_BODY = /^(?:(?:CREATE|ALTER) (?:OR REPLACE )?(?:TRIGGER|FUNCTION|PROCEDURE|EVENT)|BEGIN|IF|SET STATEMENT) /;
const OUTSIDE =
  / (?:INTO (?:OUTFILE|DUMPFILE)|SONAME \?|(?:DATA|INDEX) DIRECTORY|ENGINE (?:= )?(?:FEDERATED|CONNECT|SPIDER|S3)|CONNECTION = \? (?!WHERE))/;

export function findOverreach(sql: string, { others, isConfined }: Bounds): Overreach | undefined {
  const tokens = [...listTokens(openComments(omitDefiner(sql)), 'mysql', { singleSigns: true })];
  const words = tokens.map(({ kind, text }) => `${kind === 'quoted' ? '?' : text.toUpperCase()} `).join('');
  if (SKIPPED.test(words)) return { why: "it is about the server's users, databases or settings", canSkip: true };
  const refuse = (why: string): Overreach => ({ why, canSkip: false });
  if (!INSIDE.test(words) || OUTSIDE.test(words)) return refuse('it reaches beyond the database');
  if (isConfined) return undefined;
  const other = tokens
    .filter((_, index) => tokens[index + 1]?.text === '.' && tokens[index - 1]?.text !== '@')
    .map(({ text }) => unquote({ text }))
    .find((name) => others.has(name.toLowerCase()));
  if (other) return refuse(`it names ${other}, which is another database of the server`);
  if (!HAS_BODY.test(words)) return undefined;
  if (NESTED.test(words)) return refuse('a statement in it reaches beyond the database');
  return BUILT_IN_BODY.test(words) ? refuse('it builds SQL as it runs, which only a private server may do') : undefined;
}

/** The expression that gives the SQL of a PREPARE or an EXECUTE IMMEDIATE. */
export function findBuiltSql(sql: string): string | undefined {
  const tokens = /PREPARE|IMMEDIATE/i.test(sql)
    ? [...listTokens(openComments(sql), 'mysql', { singleSigns: true })]
    : [];
  const [first, second] = tokens.map(({ text }) => text.toUpperCase());
  const source = tokens[first === 'PREPARE' ? 3 : second === 'IMMEDIATE' && first === 'EXECUTE' ? 2 : -1];
  return source && openComments(sql).slice(source.start, tokens.find(({ text }) => /^USING$/i.test(text))?.start);
}
