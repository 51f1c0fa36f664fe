# Copy to .github/workflows/. The npm script schema:diff is yours: it prints the SQL that takes the migrations' schema
# to the one that you want, with a tool such as migra, Atlas or prisma migrate diff.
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
      - name: Turn the schema diff into a migration
        run: |
          npm run --silent schema:diff > diff.sql
          if [ -s diff.sql ]; then
            npx plop-migration create --description="$TITLE" --type sql --content @diff.sql --derive-down
          fi
      - name: Check the folder against the base
        run: npx plop-migration check --base "$BASE" --strict
      - uses: actions/upload-artifact@v4
        with:
          name: migrations
          path: migrations
