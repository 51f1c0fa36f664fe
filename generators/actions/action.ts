import { resolve } from 'node:path';
import type { TargetOptions } from '../../src/history/target.js';
import type { Answers, PlopApi } from '../plop-api.js';
import type { Session } from '../session.js';

/** Returns plop's progress line. Async, because plop prints a failure only when it comes as a rejection. */
export type Action<Config> = (session: Session, answers: Answers, config: Config, plop: PlopApi) => Promise<string>;

/** As with the path of plop's `add`, `directory` may use the answers, and is relative to plop's destination. */
export function renderTargetOptions(
  { directory, runner }: TargetOptions,
  answers: Answers,
  plop: PlopApi,
): TargetOptions {
  // Triple braces keep plop from escaping an answer as HTML.
  const unescaped = directory?.replace(/(?<!\{)\{\{(?![{#/^>!]|else\b)([^{}]*)\}\}/g, '{{{$1}}}');
  return { runner, directory: unescaped && resolve(plop.getDestBasePath(), plop.renderString(unescaped, answers)) };
}
