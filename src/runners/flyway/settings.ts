import { readRunnerConfig } from '../../project/config-formats.js';
import { findString } from '../../project/config-source.js';
import { findScriptFlag } from '../../project/manifest.js';
import { findProjectPath, type Project, readProjectText } from '../../project/project.js';
import { asMigrationError } from '../../support/errors.js';
import { loadLibrary } from '../../support/load-library.js';
import { isRecord } from '../../support/text/json.js';

export const RESOURCES = 'src/main/resources';
const BUILD_FILES = ['pom.xml', 'build.gradle', 'build.gradle.kts'];
const PROGRAM = /\bflyway\s/;
// What stands before Flyway's own keys in its .conf file, and in the settings of Spring, Quarkus and Micronaut.
const KEY_PREFIX = /^(?:(?:spring|quarkus)\.)?flyway\.(?:datasources\.default\.)?/;

type Entry = [key: string, value: string];

/** Flyway's settings, merged from all the places that can hold them. */
export interface FlywayConfig {
  /** A list has commas between its items. */
  get(key: string): string | undefined;
  placeholders: Map<string, string>;
}

export function findBuildFile(project: Project): string | undefined {
  return BUILD_FILES.find((name) =>
    /org\.flywaydb|(?:starter|quarkus|micronaut)-flyway/.test(readProjectText(project, name)),
  );
}

/** Nested settings as keys with dots. */
function flatten(value: unknown, key = ''): Entry[] {
  if (!isRecord(value)) return value === undefined || value === null ? [] : [[key, String(value)]];
  return Object.entries(value).flatMap(([name, inner]) => flatten(inner, key === '' ? name : `${key}.${name}`));
}

function parseProperties(text: string): Entry[] {
  const lines = text.replace(/\\\n\s*/g, '').matchAll(/^[ \t]*([\w.-]+)(?:\[0\])?[ \t]*[=:](.*)/gm);
  return [...lines].map(([, key, value]) => [String(key), String(value).trim()]);
}

function readYamlDocuments(project: Project, name: string): Entry[][] {
  const text = readProjectText(project, name);
  if (text === '') return [];
  const { parseAllDocuments } = loadLibrary<typeof import('yaml')>('yaml');
  try {
    return parseAllDocuments(text, { merge: true }).map((document) => flatten(document.toJS()));
  } catch (error) {
    throw asMigrationError(error, 'INVALID_CONFIG', `Cannot read Flyway's settings from ${name}`);
  }
}

/** The application's settings, with those of its active profiles last. */
function readApplication(project: Project): Entry[] {
  const read = (suffix: string): Entry[][] => {
    const stem = `${RESOURCES}/application${suffix}`;
    const documents = ['yaml', 'yml'].flatMap((format) => readYamlDocuments(project, `${stem}.${format}`));
    return [...documents, parseProperties(readProjectText(project, `${stem}.properties`))];
  };
  const documents = read('');
  const listed = project.env.SPRING_PROFILES_ACTIVE ?? new Map(documents.flat()).get('spring.profiles.active') ?? '';
  const profiles = expandVariables(listed, project)
    .split(/\s*,\s*/)
    .filter(Boolean);
  const isActive = (document: Entry[]): boolean =>
    document.every(
      ([key, value]) => !/^spring\.(?:profiles|config\.activate\.on-profile)$/.test(key) || profiles.includes(value),
    );
  return [...documents.filter(isActive), ...profiles.flatMap((profile) => read(`-${profile}`))]
    .flat()
    .map(([key, value]) => [
      key.replace(/^(?:spring\.datasource|quarkus\.datasource\.jdbc)\.url$/, 'flyway.applicationUrl'),
      value,
    ]);
}

/** `${NAME}` and `${NAME:fallback}`. One that is neither set nor has a fallback stays. */
function expandVariables(text: string, { env, root }: Project): string {
  return text
    .replace(/\$\{(?:project\.)?(?:basedir|projectDir)\}|\$projectDir\b/g, () => root)
    .replace(
      /\$\{(?:env\.)?([\w.]+)(?::([^{}]*))?\}/g,
      (whole, name: string, fallback?: string) => env[name] ?? fallback ?? whole,
    );
}

/** The configuration of Flyway's plugin for Maven or Gradle. */
function readBuild(project: Project): Entry[] {
  const text = readProjectText(project, findBuildFile(project) ?? '').replace(/<!--[^]*?-->|^\s*\/\/.*/gm, '');
  const maven = /flyway-maven-plugin<[^]*?<configuration>([^]*?)<\/configuration>/.exec(text)?.[1] ?? '';
  const gradle = /\bflyway\s*\{((?:[^{}]|\{[^{}]*\})*)\}/.exec(text)?.[1] ?? '';
  const elements = [...maven.matchAll(/<(\w+)>([^]*?)<\/\1>/g), ...text.matchAll(/<flyway\.(\w+)>([^<]*)/g)];
  const assignments = [...gradle.matchAll(/\b(\w+)\s*=\s*(\[[^\]]*|\w+\([^)]*|.*)/g)];
  const listItems = (value = '', items: RegExp): string =>
    [...value.matchAll(items)].map(([, item]) => item?.trim()).join();
  return [
    ...elements.map(([, key, value]): Entry => [`flyway.${key}`, listItems(`>${value}<`, />\s*([^<\s][^<]*)</g)]),
    ...assignments.map(([, key, value]): Entry => [`flyway.${key}`, listItems(value, /['"]([^'"]*)['"]/g)]),
  ].filter(([, value]) => value !== '');
}

/** `[flyway]`, and then what the chosen environment sets. */
function readToml(project: Project, name: string): Entry[] {
  const file = findProjectPath(project, [name]);
  const toml = file ? readRunnerConfig(file, project.root) : {};
  const environment =
    project.env.FLYWAY_ENVIRONMENT ??
    findString(toml, 'flyway', 'environment') ??
    findScriptFlag(project, PROGRAM, '-environment') ??
    'default';
  const own = flatten(Object(toml.environments)[environment]);
  return [
    ...flatten(toml.flyway, 'flyway'),
    ...own.map(([key, value]): Entry => [key.replace(/^(?:flyway\.)?/, 'flyway.'), value]),
  ];
}

/** Spring also takes `sql-migration-prefix`, and the environment has `SQL_MIGRATION_PREFIX`. */
const simplifyKey = (key: string): string => key.replace(/[-_]/g, '').toLowerCase();

export function readFlywayConfig(project: Project): FlywayConfig {
  const named = project.env.FLYWAY_CONFIG_FILES ?? findScriptFlag(project, PROGRAM, '-configFiles') ?? '';
  const files = [
    'conf/flyway.conf',
    'flyway.conf',
    'conf/flyway.toml',
    'flyway.toml',
    'flyway.user.toml',
    ...named.split(','),
  ];
  const fromFiles = files.flatMap((name) =>
    name.endsWith('.toml') ? readToml(project, name) : parseProperties(readProjectText(project, name)),
  );
  const fromEnvironment = Object.entries(project.env).flatMap(([name, value]): Entry[] => {
    const key = /^(?:SPRING_)?FLYWAY_(.+)/.exec(name)?.[1]?.toLowerCase();
    return key && value ? [[`flyway.${key.replace(/^placeholders_/, 'placeholders.')}`, value]] : [];
  });
  // Later wins.
  const entries = [...readBuild(project), ...readApplication(project), ...fromFiles, ...fromEnvironment]
    .filter(([key]) => KEY_PREFIX.test(key))
    .map(([key, value]): Entry => [key.replace(KEY_PREFIX, ''), expandVariables(value, project)]);
  const values = new Map(entries.map(([key, value]) => [simplifyKey(key), value]));
  const placeholders = entries.filter(([key]) => key.startsWith('placeholders.'));
  return {
    get: (key) => findScriptFlag(project, PROGRAM, `-${key}`) ?? values.get(simplifyKey(key)),
    placeholders: new Map(placeholders.map(([key, value]) => [key.slice('placeholders.'.length).toLowerCase(), value])),
  };
}
