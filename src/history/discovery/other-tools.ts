import type { Runner, Sample, Signs } from '../../runners/runner.js';

/** A migration tool that we do not write for. We know it so as to refuse it by name. */
export interface OtherTool {
  name: string;
  signs: Signs;
  /** A file that it keeps among its migrations, and that settles whose they are. */
  folderMarker?: string;
  /** Names that it loads but that other tools use too, so they count only beside one of its signs. */
  loads?: RegExp;
}

export type Tool = Runner | OtherTool;

export function isRunner(tool: Tool): tool is Runner {
  return 'readRules' in tool;
}

/** For a folder of migrations that no known tool claims. */
export const HOME_MADE: OtherTool = { name: 'a home-made or unknown runner', signs: {} };

function matchFile(name: RegExp, content?: RegExp): (sample: Sample) => boolean {
  return (sample) => name.test(sample.name) && (content?.test(sample.text()) ?? true);
}

/** A tool whose migrations are known by their name and content alone. */
function knownByFiles(name: string, fileName: RegExp, content?: RegExp): OtherTool {
  return { name, signs: { ownsFile: matchFile(fileName, content) } };
}

const SCRIPT = /\.[cm]?[jt]s$/;
const NUMBERED_SQL = /^\d.*\.sql$/;

export const OTHER_TOOLS: readonly OtherTool[] = [
  {
    name: 'Rails',
    signs: { configFiles: ['config/database.yml'], ownsFile: matchFile(/^\d.*\.rb$/, /ActiveRecord::|Migration\[/) },
  },
  knownByFiles('Sequel', /^\d.*\.rb$/, /Sequel\.migration/),
  { name: 'Django', signs: { packages: ['django'], ownsFile: matchFile(/^\d.*\.py$/, /\bdjango\.db\b/) } },
  {
    name: 'yoyo',
    signs: { configFiles: ['yoyo.ini'], packages: ['yoyo-migrations'], ownsFile: matchFile(/\.py$/, /^from yoyo\b/m) },
    loads: /\.sql$/,
  },
  knownByFiles('Aerich', /^\d.*\.py$/, /^from tortoise\b/m),
  knownByFiles('Peewee', /^\d.*\.py$/, /^(?:from|import) (?:peewee|playhouse)/m),
  {
    name: 'Laravel',
    signs: { configFiles: ['artisan'], ownsFile: matchFile(/^\d.*\.php$/, /^(?![^]*\bPhinx\\)[^]*\bIlluminate\\/) },
  },
  knownByFiles('Doctrine', /^Version.*\.php$/, /\bDoctrine\\/),
  // CakePHP's namespace for Phinx is `Migrations`, which is also a part of Laravel's.
  knownByFiles('Phinx', /^\d.*\.php$/, /(?<!\w\\)\b(?:Phinx|Migrations)\\/),
  knownByFiles('Yii', /^m\d{6}_\d{6}.*\.php$/),
  {
    name: 'Liquibase',
    signs: {
      configFiles: ['liquibase.properties'],
      packages: ['org.liquibase', 'spring-boot-starter-liquibase', 'liquibase'],
      ownsFile: matchFile(/\.(?:xml|ya?ml|sql)$/, /\bdatabaseChangeLog\b|^--\s*liquibase formatted sql/im),
    },
    loads: /^(?!V\d).*\.sql$/,
  },
  knownByFiles('MyBatis Migrations', NUMBERED_SQL, /^--\s*\/\/\s*@UNDO/m),
  knownByFiles('Play Evolutions', NUMBERED_SQL, /^(?:#|--).*!Ups/m),
  knownByFiles('EF Core', /^\d.*\.cs$/, /\bMicrosoft\.EntityFrameworkCore\b|\bMigrationBuilder\b/),
  knownByFiles('FluentMigrator', /\.cs$/, /\busing FluentMigrator\b/),
  knownByFiles('Ecto', /^\d.*\.exs$/, /\bMigration\b/),
  { name: 'Atlas', signs: { configFiles: ['atlas.hcl'] }, folderMarker: 'atlas.sum' },
  {
    name: 'sql-migrate',
    signs: { packages: ['github.com/rubenv/sql-migrate'], ownsFile: matchFile(/\.sql$/, /^--\s*\+migrate Up/m) },
  },
  {
    name: 'tern',
    signs: {
      packages: ['github.com/jackc/tern'],
      ownsFile: matchFile(NUMBERED_SQL, /^-+ create above \/ drop below/m),
    },
    folderMarker: 'tern.conf',
    loads: /^\d+_[^.]*\.sql$/,
  },
  {
    name: 'Bun',
    signs: { packages: ['github.com/uptrace/bun'], ownsFile: matchFile(/^\d.*\.go$/, /uptrace\/bun"/) },
    loads: /^\d{14}_.*\.up\.sql$/,
  },
  {
    name: 'Pop',
    signs: { packages: ['github.com/gobuffalo/pop', 'github.com/ory/pop'], ownsFile: matchFile(/\.fizz$/) },
    loads: /^\d{14,}_.*\.up\.sql$/,
  },
  { name: 'refinery', signs: { packages: ['refinery'] }, loads: /^[UV]\d+__.*\.(?:sql|rs)$/ },
  {
    name: 'SeaORM',
    signs: { packages: ['sea-orm-migration'], ownsFile: matchFile(/^m_?\d.*\.rs$/, /\bsea_orm/) },
  },
  { name: 'Sqitch', signs: { configFiles: ['sqitch.conf', 'sqitch.plan'] }, folderMarker: 'sqitch.plan' },
  {
    name: 'graphile-migrate',
    signs: {
      configFiles: ['.gmrc', '.gmrc.js', '.gmrc.cjs'],
      packages: ['graphile-migrate'],
      ownsFile: matchFile(NUMBERED_SQL, /^--! Previous:/m),
    },
  },
  knownByFiles('Hasura', /^\d{13}_[^.]*$/),
  knownByFiles('AdonisJS', SCRIPT, /@adonisjs\/lucid|@ioc:Adonis\/Lucid|\buse\(['"]Schema['"]\)/),
  knownByFiles('Payload', SCRIPT, /from ['"]@payloadcms\/db-/),
  {
    name: 'Umzug',
    signs: { ownsFile: matchFile(SCRIPT, /['"][^'"\n]*umzug[^'"\n]*['"]|\bup\b[^(\n]*\(\{\s*context\b/) },
  },
  { name: 'Postgrator', signs: { packages: ['postgrator'], ownsFile: matchFile(/^\d+\.do\./) } },
  {
    name: 'Cloudflare D1',
    signs: { command: /\bwrangler d1 migrations\b/, ownsFile: matchFile(NUMBERED_SQL, /^-- Migration number: \d/m) },
    loads: /^\d{4}_.*\.sql$/,
  },
  knownByFiles('Gel', /\.edgeql$/),
];
