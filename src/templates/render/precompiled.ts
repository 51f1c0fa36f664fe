import { loadGenerated } from '../../support/load-library.js';
import type { CompiledText } from './compile.js';

/** What the build makes of a built-in template, partial or wrapper. */
interface BuiltInModule<Value> {
  value: Value;
  /** Each Handlebars text in the value, with its compiled code. */
  programs: [text: string, compiled: () => CompiledText][];
}

/** The compiled code of the built-in texts that have been loaded, so that only a team's own need the compiler. */
export const precompiled = new Map<string, () => CompiledText>();

export function loadBuiltIn<Value>(name: string): Value {
  const { value, programs } = loadGenerated<BuiltInModule<Value>>(name);
  for (const [text, compiled] of programs) precompiled.set(text, compiled);
  return value;
}
