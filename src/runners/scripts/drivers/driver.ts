import type { Direction } from '../../../templates/directions.js';
import type { Task } from '../child/task.js';

/** Imports a file, or a package as the script itself would find it. */
export type Load = <Module>(name: string) => Promise<Module>;

/**
 * Runs one direction of one script as its runner would, but without the runner's bookkeeping. It opens its own
 * connection and closes it. The result is false if the script has no such direction.
 */
export type Driver = (task: Task, load: Load) => Promise<boolean>;

/** What a script exports, or an instance of its class. */
export type Script<Arguments extends unknown[]> = Partial<Record<Direction, (...args: Arguments) => unknown>>;

/** The module's default export, or the module itself where it has none. */
export async function loadDefault<Value>(load: Load, name: string): Promise<Value> {
  const module = await load<{ default?: Value }>(name);
  return module.default ?? (module as Value);
}

/** A script that exports `up` and `down`, by name or as one object. */
export async function loadFunctions<Exports extends { up?: unknown }>(load: Load, file: string): Promise<Exports> {
  const module = await load<Exports & { default?: Exports }>(file);
  return module.default?.up ? module.default : module;
}

/** An instance of the class with an `up` that the script exports. */
export async function loadInstance<Instance extends { up?: unknown }>(
  load: Load,
  file: string,
  ...args: unknown[]
): Promise<Instance> {
  const module = await load<{ default?: object }>(file);
  for (const value of [module.default, ...Object.values(module), ...Object.values(module.default ?? {})]) {
    if (typeof value !== 'function' || !value.prototype) continue;
    const instance = Reflect.construct(value, args) as Instance;
    if (instance.up) return instance;
  }
  throw new Error('it exports no class with an "up"');
}
