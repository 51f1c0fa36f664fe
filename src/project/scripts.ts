import { readdirSync } from 'node:fs';
import { isRecord } from '../support/text/json.js';
import { findProjectPath, type Project, readProjectText } from './project.js';

/** One command of a script, with the script's variables filled in. */
export interface ScriptCommand {
  /** Where it stands, as a message names it. */
  source: string;
  line: string;
}

const TASK_FILE = /^(?:(?:GNU)?makefile|\.?justfile|taskfile\.ya?ml|.+\.sh)$/i;
const ASSIGNMENT = /^[ \t]*(?:export[ \t]+)?(\w+)[ \t]*(?:[:?]{0,2}=|:(?=[ \t]))[ \t]*(.*)$/gm;
// As make, a shell, just and Task write it: $(A), ${A}, ${A:-default}, $A, {{A}} and {{.A}}.
const REFERENCE = /\$\((\w+|shell pwd)\)|\$\{(\w+)(?::?-([^}]*))?\}|\$(\w+)|\{\{\s*\.?(\w+)\s*\}\}/g;
// These may point a runner at another folder and database than the application's.
const SIDE_SCRIPT = /(?<![a-z])(?:seeds?|tests?|e2e)(?![a-z])/;
const ROOT_VARIABLES = ['CURDIR', 'PWD', 'pwd', 'shell pwd', 'ROOT_DIR'];
const MAX_NESTING = 5;

/** A variable that is set to two values is left out: which one holds depends on a condition. */
function readVariables(script: string): Map<string, string | undefined> {
  const variables = new Map<string, string | undefined>();
  for (const [, name = '', text = ''] of script.matchAll(ASSIGNMENT)) {
    const value = text.trim().replace(/^(['"])(.*)\1$/, '$2');
    variables.set(name, variables.has(name) && variables.get(name) !== value ? undefined : value);
  }
  return new Map([...ROOT_VARIABLES.map((name) => [name, '.'] as const), ...variables]);
}

function expandVariables(text: string, variables: Map<string, string | undefined>, depth = 0): string {
  return text.replace(REFERENCE, (reference, make, braced, fallback, bare, templated) => {
    const value = depth < MAX_NESTING ? variables.get(make ?? braced ?? bare ?? templated) : undefined;
    const expanded = value === undefined ? undefined : expandVariables(value, variables, depth + 1);
    return expanded === undefined || (fallback && expanded.includes('$')) ? (fallback ?? reference) : expanded;
  });
}

/** What follows `cd` runs in another folder, and says nothing about this one. */
function splitCommands(script: string, source: string): ScriptCommand[] {
  const text = script.replaceAll('\\\n', ' ').replace(/(?:^|[ \t])#.*/gm, '');
  const variables = readVariables(text);
  return text
    .split('\n')
    .flatMap((line) =>
      expandVariables(line, variables)
        .replace(/\bcd\s.*/, '')
        .split(/[;&|]/),
    )
    .filter((line) => /\S/.test(line) && !/^\s*(?:@?(?:echo|printf)\b|\.PHONY)/.test(line))
    .map((line) => ({ source, line }));
}

function listScriptFiles(project: Project): string[] {
  const folder = findProjectPath(project, ['scripts'], 'folder');
  const nested = folder ? readdirSync(folder).filter((name) => /migrat.*\.sh$/.test(name)) : [];
  return [...[...project.entries].filter((name) => TASK_FILE.test(name)), ...nested.map((name) => `scripts/${name}`)];
}

const commandsByProject = new WeakMap<Project, ScriptCommand[]>();

/** The commands in package.json's scripts, and in the Makefile, justfile, Taskfile and shell scripts of the root. */
export function listCommands(project: Project): ScriptCommand[] {
  const { scripts } = project.manifest;
  const commands = commandsByProject.get(project) ?? [
    ...Object.entries(isRecord(scripts) ? scripts : {}).flatMap(([name, script]) =>
      SIDE_SCRIPT.test(name) ? [] : splitCommands(String(script), `the script "${name}"`),
    ),
    ...listScriptFiles(project).flatMap((name) => splitCommands(readProjectText(project, name), name)),
  ];
  commandsByProject.set(project, commands);
  return commands;
}
