import { join } from 'node:path';
import { findUpward } from '../support/files/paths.js';
import { getPathKind, readJson } from '../support/files/read.js';
import { isRecord } from '../support/text/json.js';
import { readProjectText, type Project } from './project.js';
import { listCommands } from './scripts.js';

export interface Dependencies {
  runtime: string[];
  /** Those that only tests and tools use. */
  development: string[];
}

const OTHER_MANIFEST =
  /^(?:go\.mod|Cargo\.toml|pom\.xml|build\.(?:gradle|gradle\.kts|sbt)|pyproject\.toml|Pipfile|setup\.(?:py|cfg)|requirements.*\.(?:txt|in))$/;
// Where Gradle and sbt builds list their dependencies apart from the build file.
const CATALOGS = ['gradle/libs.versions.toml', 'project/Dependencies.scala'];
const NOT_A_DEPENDENCY =
  /<!--[^]*?-->|<description>[^]*?<\/description>|^.*\/\/ indirect\b.*|^\s*(?:#|\/\/|description\b|keywords\b).*/gm;
const FOR_TESTS =
  /<dependency>(?:(?!<\/dependency>)[^])*<scope>test<|^\s*test[A-Z].*|^\[dev-dependencies\][^]*?(?=^\[|(?![^]))/gm;

/** Other languages' manifests are searched for names and not parsed, since a Gradle build or a setup.py is a program. */
function listWords(text: string): string[] {
  return text.toLowerCase().match(/[a-z][\w./-]*/g) ?? [];
}

function readDependencies(project: Project): Dependencies {
  const listSection = (key: string): string[] => {
    const section = project.manifest[key];
    return isRecord(section) ? Object.keys(section) : [];
  };
  const text = [...[...project.entries].filter((name) => OTHER_MANIFEST.test(name)), ...CATALOGS]
    .map((name) => readProjectText(project, name).replace(NOT_A_DEPENDENCY, ''))
    .join('\n');
  return {
    runtime: [...listSection('dependencies'), ...listWords(text.replace(FOR_TESTS, ''))],
    development: [...listSection('devDependencies'), ...listWords(text.match(FOR_TESTS)?.join('\n') ?? '')],
  };
}

const dependenciesByProject = new WeakMap<Project, Dependencies>();

export function listDependencies(project: Project): Dependencies {
  const dependencies = dependenciesByProject.get(project) ?? readDependencies(project);
  dependenciesByProject.set(project, dependencies);
  return dependencies;
}

/** A Go module also stands for its versions and packages, and a Maven group for those below it. */
export function includesPackage(dependencies: readonly string[], name: string): boolean {
  return dependencies.some((found) => found.startsWith(name) && /^(?:$|[/.])/.test(found.slice(name.length)));
}

/** Whether any manifest of the project, in any language, names the package. */
export function dependsOn(project: Project, name: string): boolean {
  const { runtime, development } = listDependencies(project);
  return includesPackage(runtime, name) || includesPackage(development, name);
}

/**
 * The values that one command of the project's scripts gives the `flags` of `program`: the first command that gives any.
 * One with a variable left in it is unknown.
 */
export function listScriptFlags(project: Project, program: RegExp, ...flags: string[]): string[] {
  const flag = new RegExp(`\\s(?:${flags.join('|')})[ =]+(?:"([^"]+)"|'([^']+)'|([^\\s"']+))`, 'g');
  for (const { line } of listCommands(project)) {
    const start = line.search(program);
    const values =
      start === -1 ? [] : [...line.slice(start).matchAll(flag)].map((match) => match.slice(1).find(Boolean)!);
    const known = values.filter((value) => !/[$%]|\{\{/.test(value));
    if (known.length > 0 && known[0] === values[0]) return known;
  }
  return [];
}

export function findScriptFlag(project: Project, program: RegExp, ...flags: string[]): string | undefined {
  return listScriptFlags(project, program, ...flags)[0];
}

/** The folder of an npm package that the project has installed. */
export function findInstalled({ root }: Project, name: string): string | undefined {
  const owner = findUpward(
    root,
    (folder) => getPathKind(join(folder, 'node_modules', name, 'package.json')) === 'file',
  );
  return owner && join(owner, 'node_modules', name);
}

/** The installed version of an npm package, else the range that package.json asks for. */
function findVersion(project: Project, name: string): unknown {
  const { manifest } = project;
  const folder = findInstalled(project, name);
  const installed = folder && readJson(join(folder, 'package.json'));
  const ranges = [manifest.dependencies, manifest.devDependencies].filter(isRecord).map((listed) => listed[name]);
  return isRecord(installed) ? installed.version : ranges.find(Boolean);
}

/** Whether the project is sure to have that version of an npm package, or a later one. */
export function hasVersion(project: Project, name: string, major: number, minor = 0): boolean {
  const [, foundMajor, foundMinor = 0] = /^[\^~=]?(\d+)(?:\.(\d+))?/.exec(String(findVersion(project, name))) ?? [];
  return Number(foundMajor) > major || (Number(foundMajor) === major && Number(foundMinor) >= minor);
}
