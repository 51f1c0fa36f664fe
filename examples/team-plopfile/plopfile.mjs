import migrationPack from 'plop-migration';

export default async function (plop) {
  plop.setPartial('header', '-- (c) Acme: {{description}}\n');
  const generator = await migrationPack(plop, { directory: 'db/migrations' });

  // This also makes the generator migration:sql:acme-table.
  generator.register('sql', {
    id: 'acme-table',
    name: 'A table with our standard columns',
    fileExtensions: ['.up.sql', '.down.sql'],
    variables: { table: { type: 'string', required: true } },
    templates: {
      '.up.sql': [
        '{{> header}}',
        'CREATE TABLE {{sqlIdent table}} (id bigint PRIMARY KEY, created_at timestamptz NOT NULL);',
      ],
      '.down.sql': ['{{> header}}', 'DROP TABLE {{sqlIdent table}};'],
    },
  });

  plop.setGenerator('table', {
    description: 'A table, its docs page and a changelog line',
    prompts: [{ type: 'input', name: 'table', message: 'Table name?' }],
    actions: ({ table }) => [
      { type: 'stampMigration' },
      { type: 'checkDuplicateTimestamps' },
      { type: 'addMigration', template: 'acme-table', data: { description: `create ${table}` } },
      { type: 'add', path: 'docs/{{snakeCase table}}.md', template: '# {{table}}\n\nSince migration {{timestamp}}.\n' },
      { type: 'modify', path: 'CHANGELOG.md', pattern: /$/, template: '- {{timestamp}}: the table {{table}}\n' },
    ],
  });
}
