import type { Request } from '../src/commands/create/request.js';
import type { Workspace } from '../src/commands/workspace.js';
import type { Answers, PlopApi } from './plop-api.js';
import type { PlopCommand } from './plop-command.js';

/** A version that one of our actions put into the answers. */
export interface Stamp {
  version: string;
  /** A migration has been written with it. */
  isUsed: boolean;
}

/** What the generators and actions of one loaded pack share. */
export interface Session {
  plop: PlopApi;
  workspace: Workspace;
  command?: PlopCommand;
  /** By the answers of each run. Kept apart from them, since a template's variable may have any name. */
  requests: WeakMap<Answers, Request>;
  stamps: WeakMap<Answers, Stamp>;
}

/** What the answers say of the version: one that the user pinned, or one that `stampMigration` picked. */
export function readAnsweredVersion(
  answers: Answers,
  { stamps }: Session,
): Pick<Request, 'timestamp' | 'preferredVersion'> {
  const stamp = stamps.get(answers);
  if (!stamp || stamp.version !== answers.timestamp) return { timestamp: answers.timestamp ?? undefined };
  return stamp.isUsed ? {} : { preferredVersion: stamp.version };
}

export function setVersion(answers: Answers, stamp: Stamp, { stamps }: Session): void {
  answers.timestamp = stamp.version;
  stamps.set(answers, stamp);
}
