import { SqlTransactionalTemplate } from 'plop-migration';

/** `fetchSql(request)` resolves to { up, down }. It may call a schema-diff service or a language model. */
export function fetchedSqlTemplate(fetchSql) {
  const layout = new SqlTransactionalTemplate();
  return {
    id: 'fetched',
    name: 'Fetched SQL',
    description: 'Awaits its SQL from a service',
    fileExtensions: layout.fileExtensions,
    variables: { table: { type: 'string', required: true } },
    async generate(description, timestamp, { table }) {
      const { up, down } = await fetchSql({ description, table });
      return layout.generate(description, timestamp, { content: up, rollbackContent: down });
    },
  };
}
