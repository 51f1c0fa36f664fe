// Python would turn CR into LF, and editors and git would damage the others.
const INVISIBLE = /[^\P{Cc}\t\n]|[\u2028\u2029\ufeff]/gu;

/** `text` as it stands between triple quotes. */
export function pythonText(text: string): string {
  return text
    .replace(/\\|"(?="|$)/g, '\\$&')
    .replace(INVISIBLE, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** SQLAlchemy reads `:name` as a parameter, even inside quotes, and takes one backslash off before each colon. */
export function escapeColons(sql: string): string {
  return sql.replaceAll(':', '\\:');
}
