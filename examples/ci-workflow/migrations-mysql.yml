# Copy to .github/workflows/. The service is the scratch database: give it the image and version that production runs.
name: Migrations
on: pull_request

jobs:
  migrations:
    runs-on: ubuntu-latest
    services:
      scratch:
        image: mysql:8.4
        env:
          MYSQL_ROOT_PASSWORD: scratch
          MYSQL_DATABASE: scratch
        ports: ['3306:3306']
        options: --health-cmd "mysqladmin ping -h 127.0.0.1" --health-interval 2s --health-retries 60
    env:
      BASE: origin/${{ github.base_ref }}
      SCRATCH: mysql://root:scratch@127.0.0.1:3306/scratch
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - run: npm ci
      - name: Find what the branch's migrations would lock or lose
        run: npx plop-migration lint --base "$BASE" --scratch-database "$SCRATCH"
      - name: Prove the newest down
        run: npx plop-migration verify --last 1 --scratch-database "$SCRATCH"
