import { join, relative } from 'node:path';
import { findDatabaseInPath, identifyDatabase } from '../../project/dialect.js';
import { includesPackage, listDependencies } from '../../project/manifest.js';
import { type Project, readProjectText } from '../../project/project.js';
import { listCommands } from '../../project/scripts.js';
import type { Layout, Runner } from '../../runners/runner.js';
import { type Dialect, DIALECTS } from '../../sql/dialect.js';
import type { Packages } from './packages.js';
import { listSomeNames, pickSamples } from './samples.js';

export interface DialectFinding {
  /** One database, or several where the evidence conflicts. Each is one of our dialects, or the name of another. */
  databases: string[];
  reason: string;
  /** Nothing names a database, so any evidence from elsewhere may overrule this one. */
  isDefault?: true;
}

/** The packages of each database's drivers. In Rust, the features of sqlx and Diesel are among them. */
const DRIVERS: Record<string, string> = {
  postgres: `pg postgres pg-promise @neondatabase/serverless @vercel/postgres @mikro-orm/postgresql github.com/lib/pq
    github.com/jackc/pgx gorm.io/driver/postgres tokio-postgres org.postgresql flyway-database-postgresql psycopg psycopg2
    psycopg2-binary asyncpg pg8000`,
  mysql: `mysql mysql2 mariadb @planetscale/database @mikro-orm/mysql @mikro-orm/mariadb github.com/go-sql-driver/mysql
    gorm.io/driver/mysql mysql_async com.mysql org.mariadb.jdbc flyway-mysql pymysql mysqlclient aiomysql asyncmy
    mysql-connector-python`,
  sqlite: `sqlite sqlite3 better-sqlite3 @libsql/client @mikro-orm/sqlite @mikro-orm/better-sqlite github.com/mattn/go-sqlite3
    modernc.org/sqlite github.com/ncruces/go-sqlite3 gorm.io/driver/sqlite github.com/glebarez/sqlite rusqlite sqlite-jdbc
    aiosqlite`,
  sqlserver: `mssql tedious @mikro-orm/mssql github.com/microsoft/go-mssqldb github.com/denisenkom/go-mssqldb tiberius
    mssql-jdbc flyway-sqlserver pymssql`,
  oracle: 'oracledb cx_oracle github.com/godror/godror com.oracle.database flyway-database-oracle',
  clickhouse: '@clickhouse/client github.com/clickhouse/clickhouse-go clickhouse-jdbc clickhouse-sqlalchemy',
  h2: 'com.h2database',
};

/** Words that only one database's SQL has. */
const SQL_WORDS: Record<string, RegExp> = {
  postgres:
    /\b(?:BIGSERIAL|SERIAL PRIMARY|CREATE EXTENSION|plpgsql|gen_random_uuid|uuid_generate_v4|USING gin|AS ENUM)\b/i,
  mysql: /\b(?:ENGINE\s*=\s*InnoDB|utf8mb4\w*)\b/i,
  sqlite: /\b(?:PRIMARY KEY AUTOINCREMENT|PRAGMA \w+|WITHOUT ROWID)\b/i,
  sqlserver: /\[dbo\]\.|\b(?:NVARCHAR\(MAX\)|UNIQUEIDENTIFIER\b)/i,
  oracle: /\bVARCHAR2\(/i,
  clickhouse: /\bENGINE\s*=?\s*\w*MergeTree\b/i,
};

const NOT_SQL = ['mongodb'];
// Projects keep these beside their main database, for tests or for analytics.
const SIDE_DATABASES = ['h2', 'clickhouse', 'duckdb', 'cassandra', 'snowflake', 'redshift', ...NOT_SQL];

const SETTINGS_FILES = [
  ...['', 'rc', '.example', '.sample', '.template', '.development'].map((ending) => `.env${ending}`),
  ...['', 'app/', 'app/core/'].flatMap((folder) => [`${folder}config.py`, `${folder}settings.py`]),
  ...['properties', 'yml', 'yaml'].map((format) => `src/main/resources/application.${format}`),
];
const COMPOSE_FILES = ['compose', 'docker-compose'].flatMap((name) => [`${name}.yml`, `${name}.yaml`]);
const URL_SCHEME = /\bjdbc:(\w+):|\b([a-z\d]+)(?:\+\w+)?:\/\//g;
/** A scheme with no address after it, as in code that tests or rewrites a URL. Code may also add the address to it. */
const BARE_SCHEME = /\b(?:jdbc:\w+:(?:\/\/)?|[\w+]+:\/\/\/?)(?=['"`|*,)\s]|$)(?!['"]\s*\+.*@|(?<=\/{3})['"]\s*\+)/g;
const IMAGE = /^\s*image:\s*['"]?(?:[\w.-]+\/)*([\w-]+)/gm;

function findInText(text: string, pattern: RegExp): string[] {
  const matches = text.replace(/(?:^|\s)#.*/gm, '').matchAll(pattern);
  return [...matches].flatMap(([, first, second]) => identifyDatabase(String(first ?? second)) ?? []);
}

/** A driver that only tests use counts only if there is no other. */
function findByDrivers(project: Project): string[] {
  const { runtime, development } = listDependencies(project);
  const findAmong = (dependencies: string[]): string[] =>
    Object.entries(DRIVERS).flatMap(([database, names]) =>
      names.split(/\s+/).some((name) => includesPackage(dependencies, name)) ? [database] : [],
    );
  const found = findAmong(runtime);
  return found.length > 0 ? found : findAmong(development);
}

function findByUrls(project: Project): string[] {
  const texts = [
    ...SETTINGS_FILES.map((name) => readProjectText(project, name)),
    ...listCommands(project).map(({ line }) => line),
  ];
  return findInText(texts.join('\n').replace(BARE_SCHEME, ''), URL_SCHEME);
}

function findByImages(project: Project): string[] {
  return findInText(COMPOSE_FILES.map((name) => readProjectText(project, name)).join('\n'), IMAGE);
}

function findBySql(directory: string): string[] {
  const samples = pickSamples(directory, listSomeNames(directory)).flatMap((sample) => {
    const folder = join(directory, sample.name);
    return sample.name.includes('.') ? [sample] : pickSamples(folder, listSomeNames(folder));
  });
  const sql = samples.flatMap(({ name, text }) => (/\.sql$/i.test(name) ? text().replace(/--.*/g, '') : [])).join('\n');
  return Object.keys(SQL_WORDS).filter((database) => SQL_WORDS[database]?.test(sql));
}

/** The databases that every source allows. If there are none, the sources conflict, and all that they name remain. */
function weighSources(sources: DialectFinding[]): DialectFinding {
  const named = [...new Set(sources.flatMap(({ databases }) => databases))];
  const agreed = named.filter((database) => sources.every(({ databases }) => databases.includes(database)));
  if (agreed.length === 1)
    return { databases: agreed, reason: `from ${sources.map(({ reason }) => reason).join(' and ')}` };
  const reason = sources.map((source) => `${source.reason}: ${source.databases.join(', ')}`).join('; ');
  return { databases: agreed.length > 0 ? agreed : named, reason };
}

/** What the files around the history show, where no config names the database. */
export function inferDialect(
  projects: readonly Project[],
  directory: string,
  ignored = SIDE_DATABASES,
): DialectFinding {
  const askNearest = (find: (project: Project) => string[], reason: string): DialectFinding => {
    const found = projects.map((project) => find(project).filter((database) => !ignored.includes(database)));
    return { databases: [...new Set(found.find((databases) => databases.length > 0))], reason };
  };
  const bySql = { databases: findBySql(directory), reason: "the migrations' SQL" };
  if (bySql.databases.length === 1) return weighSources([bySql]);
  const sources = [bySql, askNearest(findByDrivers, 'the drivers'), askNearest(findByUrls, 'the database URLs')];
  const stated = sources.filter(({ databases }) => databases.length > 0);
  const finding = weighSources(stated);
  if (finding.databases.length === 1) return finding;
  // Containers run much besides the application's database, so they only fill a gap or break a tie.
  const images = askNearest(findByImages, 'the containers');
  const withImages = weighSources([...stated, images]);
  if (images.databases.length > 0 && withImages.databases.length === 1) return withImages;
  if (stated.length > 0) return finding;
  if (ignored === SIDE_DATABASES) return inferDialect(projects, directory, NOT_SQL);
  return { databases: ['postgres'], reason: 'the default; nothing names a database', isDefault: true };
}

/** The database that the folder's name or the runner's settings state. */
export function findStatedDialect(packages: Packages, runner: Runner, layout: Layout): DialectFinding | undefined {
  if (runner.takes && !runner.takes.fileTypes.includes('sql'))
    return { databases: ['mongodb'], reason: 'from the runner' };
  const inPath = findDatabaseInPath(relative(packages.boundary, layout.directory));
  if (inPath) return { databases: [inPath], reason: "from the folder's name" };
  const configured = layout.settings.findDialect?.();
  // H2 in Spring's settings usually stands in for the database that a driver shows.
  if (configured === undefined || configured === 'h2') return undefined;
  return { databases: [configured], reason: `from the settings of ${runner.name}` };
}

/** For work that can go on whatever the database is. */
export function pickLikelyDialect({ databases }: DialectFinding): Dialect {
  return DIALECTS.find((dialect) => databases.includes(dialect)) ?? 'postgres';
}
