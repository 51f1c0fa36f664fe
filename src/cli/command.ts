import { resolve } from 'node:path';
import { selectTemplate } from '../engine/select.js';
import type { TargetOptions } from '../engine/target.js';
import { Workspace } from '../engine/workspace.js';
import { checkFileType } from '../templates/registry.js';
import type { Template } from '../templates/template.js';
import type { FileType } from '../types.js';
import { type Arguments, type FlagKinds, isOn, parseArguments, usageError, valueOf } from './arguments.js';
import type { Terminal } from './terminal.js';

/** Returns the exit code. */
export type Command = (args: string[], terminal: Terminal) => number | Promise<number>;

const COMMON_FLAGS: FlagKinds = { cwd: 'value', dir: 'value', runner: 'value', json: 'switch' };

export interface Invocation extends Arguments {
  workspace: Workspace;
  target: TargetOptions;
  fileType?: FileType;
  json: boolean;
}

export function workspaceFor(args: Arguments, { cwd, env }: Terminal): Workspace {
  return new Workspace({ cwd: resolve(cwd, valueOf(args, 'cwd') ?? '.'), env, runner: valueOf(args, 'runner') });
}

export function fileTypeIn(args: Arguments): FileType | undefined {
  const given = valueOf(args, 'type');
  return given === undefined ? undefined : checkFileType(given);
}

/** Reads the arguments of a command. `words` names those that it needs, or is `any`. */
export function invocationOf(
  given: string[],
  terminal: Terminal,
  words: string[] | 'any',
  flags: FlagKinds = {},
): Invocation {
  const args = parseArguments(given, { ...COMMON_FLAGS, ...flags });
  if (words !== 'any' && args.words.length !== words.length) {
    const missing = words.slice(args.words.length).join(' and ');
    throw usageError(
      missing
        ? `This command needs ${missing}. See --help.`
        : `Unexpected argument "${args.words[words.length]}". See --help.`,
    );
  }
  const target = { directory: valueOf(args, 'dir') };
  return {
    ...args,
    workspace: workspaceFor(args, terminal),
    target,
    fileType: fileTypeIn(args),
    json: isOn(args, 'json'),
  };
}

/** The template whose id is the command's first word. */
export function templateIn({ workspace, fileType, target, words: [id] }: Invocation): Template {
  return selectTemplate(workspace, { ...target, fileType, template: id });
}
