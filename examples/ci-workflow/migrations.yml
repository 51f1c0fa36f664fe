# Copy to .github/workflows/. schema.sql is yours: it holds the schema that you want, as CREATE statements.
name: Migrations
on: pull_request

jobs:
  migrations:
    runs-on: ubuntu-latest
    env:
      # Through the environment, so that the shell never reads a title as code.
      TITLE: ${{ github.event.pull_request.title }}
      BASE: origin/${{ github.base_ref }}
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - run: npm ci
      # With no difference this writes nothing. It refuses to drop a table or a column.
      - name: Write the migration that leads to the wanted schema
        run: npx plop-migration create --description="$TITLE" --type sql --to-schema schema.sql --safe
      - name: Check the folder against the base
        run: npx plop-migration check --base "$BASE" --strict
      - name: Find what the branch's migrations would lock or lose
        run: npx plop-migration lint --base "$BASE"
      - name: Count the real rows that would stop them
        # Give it a role that can only read. Without the secret, as in a fork, it prints the queries.
        env:
          DATABASE_URL: ${{ secrets.READ_ONLY_DATABASE_URL }}
        run: npx plop-migration preflight --base "$BASE" ${DATABASE_URL:+--database "$DATABASE_URL"}
      - uses: actions/upload-artifact@v4
        with:
          name: migrations
          path: migrations
