import { relative, resolve } from 'node:path';
import { dependsOn } from '../../project/manifest.js';
import { findProjectPath, type Project } from '../../project/project.js';
import { listCommands, type ScriptCommand } from '../../project/scripts.js';
import type { Tool } from './other-tools.js';

/** Strongest first. A project may depend on one tool and migrate with another. */
export const SIGN_KINDS = ['config', 'script', 'dependency'] as const;

/** Something besides migrations that shows that a package uses a tool. */
export interface Sign {
  kind: (typeof SIGN_KINDS)[number];
  /** Such as `knexfile.js` or `the dependency knex`. */
  description: string;
  project: Project;
}

export function isStrong(sign: Sign | undefined): boolean {
  return sign !== undefined && sign.kind !== 'dependency';
}

function listToolCommands({ signs }: Tool, project: Project): ScriptCommand[] {
  return signs.command ? listCommands(project).filter(({ line }) => signs.command?.test(line)) : [];
}

/** The strongest sign of the tool in the package's own root. */
export function findSign(tool: Tool, project: Project): Sign | undefined {
  const { configFiles = [], findOther, packages = [] } = tool.signs;
  const file = findProjectPath(project, configFiles);
  const config = file ? relative(project.root, file) : findOther?.(project);
  if (config) return { kind: 'config', description: config, project };
  const [command] = listToolCommands(tool, project);
  if (command) return { kind: 'script', description: command.source, project };
  const name = packages.find((candidate) => dependsOn(project, candidate));
  return name === undefined ? undefined : { kind: 'dependency', description: `the dependency ${name}`, project };
}

/** The words of a command that look like paths of files or folders. */
function listPaths({ line }: ScriptCommand, { root }: Project): string[] {
  const words = line.split(/[\s='"]+|file(?:system)?:(?:\/\/)?/);
  return words.filter((word) => /[/.]/.test(word) && !/[$:]/.test(word)).map((word) => resolve(root, word));
}

/** The paths in the tool's commands. Those that are folders of migrations are what the scripts run. */
export function listScriptPaths(tool: Tool, project: Project): string[] {
  return [...new Set(listToolCommands(tool, project).flatMap((command) => listPaths(command, project)))];
}

/** Whether the tool's commands name different folders or configs, as they do in a project with two databases. */
export function hasDifferingCommands(tool: Tool, project: Project): boolean {
  return new Set(listToolCommands(tool, project).map((command) => listPaths(command, project).sort().join())).size > 1;
}
