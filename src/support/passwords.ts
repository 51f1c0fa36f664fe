const PASSWORD_KEY = String.raw`\b\w*(?:pas+w\w*|pass|pwd)`;

/** One argument with `***` for its password. It need not be a valid URL, so more may be hidden than the password. */
export function hidePassword(text: string): string {
  return text
    .replace(new RegExp(`(${PASSWORD_KEY}\\s*=)[^]*`, 'i'), '$1***')
    .replace(/^(\W*(?:[\w+:]+:\/\/)?[^:]*:)(?!\/\/)[^]*@/, '$1***@');
}

// Our own examples say "password". A URL that was taken for a path has lost one of its slashes.
const IN_URL = /(\w:[\\/]{1,2}[^\s:/\\]*:)(?!password@|\d+(?:[/?][^\s@]*)?\s)[^\n@]*@(?:\S*@)?/g;
const IN_MISTYPED_URL = /(\w:)(?![\\/]|password@)[^\s:]+@(?=[\w[/])/g;
const AFTER_KEY = new RegExp(`(${PASSWORD_KEY}=)(?:'[^'\\n]*'|[^\\s&"]+)`, 'gi');

/** A message with `***` for each password, wherever in it the user's text is repeated. */
export function hidePasswords(message: string): string {
  const text = message.includes('=') ? message.replace(AFTER_KEY, '$1***') : message;
  return text.includes('@') ? text.replace(IN_URL, '$1***@').replace(IN_MISTYPED_URL, '$1***@') : text;
}
