interface Help {
  usage: string;
  summary: string;
  options?: string;
  examples: string[];
}

const HELP: Record<string, Help> = {
  create: {
    usage: '<description…> [options] [--<variable>=VALUE …]',
    summary: 'Write a migration',
    options: `  --type ts|js|sql     Default: the config's, else that of the newest migration
  --template ID        Default: the type's default template
  --<variable>=VALUE   Sets a variable. For text, arrays and objects, @FILE and @- read a file or standard input
  --var name=VALUE     The same, for a variable that is named like an option
  --vars FILE.json     Sets several variables
  --fields LIST        name:type[:null][:unique][:index][:default=VALUE], … Without --template, the description
                       chooses a recipe: "create TABLE", "add … to TABLE" or "remove … from TABLE"
  --dialect NAME       postgres, mysql or sqlite
  --timestamp N        Pins the version
  --derive-down        Writes the rollback from --content, and proves it on an embedded PostgreSQL
  --from-schema FILE   Derives from a pg_dump --schema-only file, not from the history
  --dry-run            Prints the files and touches nothing
  --no-input           Never asks`,
    examples: [
      'create "add users" --type sql',
      'create "create users" --fields email:string:unique,team:references',
      'create "index due dates" --template add-index --table billing.invoices --columns due_at',
      'create "add users" --type sql --content @users.sql --derive-down',
      'create "index orders" --template team-ddl --jira-ticket OPS-7 --content @- --json',
    ],
  },
  list: { usage: '[--type T]', summary: 'List the templates', examples: ['list --type sql'] },
  show: { usage: '<id> [--type T]', summary: "Show a template's variables and flags", examples: ['show postgresql'] },
  validate: {
    usage: '[<id or file> …]',
    summary: 'Check templates; all when none is named',
    examples: ['validate', 'validate team-ddl.json'],
  },
  export: {
    usage: '<id> <file> [--type T] [--dry-run]',
    summary: 'Write a template as one self-contained JSON file',
    examples: ['export postgresql postgresql.json'],
  },
  import: {
    usage: '<file> [--force] [--dry-run]',
    summary: "Validate a template and copy it into the team's folder",
    examples: ['import team-ddl.json'],
  },
  init: { usage: '[--dry-run]', summary: 'Make "npx plop migration" work in this project', examples: ['init'] },
  check: {
    usage: '[--base <git ref>] [--strict]',
    summary: 'Find what would break the migrations folder',
    options: `  --base REF           Also compares with the branch that this one merges into
  --strict             Makes warnings errors`,
    examples: ['check', 'check --base origin/main --strict'],
  },
  restamp: {
    usage: '(<file> … | --base <git ref>) [--dry-run]',
    summary: 'Rename migrations to after the newest version',
    options: `  --base REF           Moves this branch's migrations if any is out of order, and refuses one that REF has`,
    examples: ['restamp --base origin/main', 'restamp migrations/V202612210930_add_users.up.sql'],
  },
  verify: {
    usage: '[--last N]',
    summary: 'Prove on an embedded PostgreSQL that each down restores the schema',
    examples: ['verify --last 3'],
  },
  'derive-down': {
    usage: '<up file> [--force] [--from-schema FILE] [--dry-run]',
    summary: 'Fill in the down of a migration from its up',
    options: `  --force              Replaces a down that is more than a placeholder`,
    examples: ['derive-down migrations/V202612210930_add_users.up.sql'],
  },
};

const COMMON_OPTIONS = `  --dir PATH           The migrations folder
  --runner NAME        The migration runner
  --cwd PATH           Runs as if started there
  --json               Prints one JSON document and nothing else`;

const exampleLines = (examples: string[]): string =>
  examples.map((example) => `  plop-migration ${example}\n`).join('');

export function helpFor(command: string): string {
  const help = Object.hasOwn(HELP, command) ? HELP[command] : undefined;
  if (help) {
    const options = [help.options, COMMON_OPTIONS].filter(Boolean).join('\n');
    return `Usage: plop-migration ${command} ${help.usage}\n\n${help.summary}.\n\nOptions:\n${options}\n\nExamples:\n${exampleLines(help.examples)}`;
  }
  const commands = Object.entries(HELP).map(([name, { summary }]) => `  ${name.padEnd(13)}${summary}\n`);
  const examples = exampleLines(['init', 'create "add users" --type sql', 'check --base origin/main', 'create --help']);
  return `Usage: plop-migration <command> [options]\n\nCommands:\n${commands.join('')}\nOptions:\n${COMMON_OPTIONS}\n  --help, --version\n\nExamples:\n${examples}`;
}
