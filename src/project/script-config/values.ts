// What reading a config without running it gives: plain data, in which some parts are a `Choice` or `UNKNOWN`.
import { isRecord } from '../../support/text/json.js';

/** Stands for a value that only running the config would show. */
export const UNKNOWN = Symbol('unknown');

/** One of several values, as from `a ? b : c`. They are listed on demand, so an import is read only if it matters. */
export class Choice {
  constructor(
    readonly list: () => unknown[],
    /** Set for a value that is imported from a file of the project. */
    readonly importedFrom?: string,
  ) {}
}

// Objects that may have more keys than we have seen, as after `...secrets`.
const incomplete = new WeakSet<object>();
const MAX_OPTIONS = 32;

/** Every value that `value` may be. None of them is a `Choice`. */
export function listOptions(value: unknown): unknown[] {
  if (!(value instanceof Choice)) return [value];
  const options = [...new Set(value.list().flatMap(listOptions))];
  return options.length > MAX_OPTIONS ? [UNKNOWN] : options;
}

export function chooseAmong(options: readonly unknown[]): unknown {
  const distinct = [...new Set(options)];
  if (distinct.length < 2) return distinct.length === 1 ? distinct[0] : UNKNOWN;
  let listed: unknown[] | undefined;
  return new Choice(() => (listed ??= distinct.flatMap(listOptions)));
}

export function mapOptions(value: unknown, convert: (option: unknown) => unknown): unknown {
  return chooseAmong(listOptions(value).map(convert));
}

/** Makes a function of plain values work on choices too. With an argument that is not plain, its result is unknown. */
export function overLiterals(compute: (...literals: string[]) => unknown): (...values: unknown[]) => unknown {
  const apply = (literals: unknown[], values: unknown[]): unknown => {
    if (values.length === 0) return compute(...(literals as string[]));
    return mapOptions(values[0], (option) =>
      option === UNKNOWN || Object(option) === option ? UNKNOWN : apply([...literals, option], values.slice(1)),
    );
  };
  return (...values) => {
    const combinations = values.reduce<number>((count, value) => count * listOptions(value).length, 1);
    try {
      return combinations > MAX_OPTIONS ? UNKNOWN : apply([], values);
    } catch {
      return UNKNOWN;
    }
  };
}

/** Whether a condition holds. Undefined if it may go either way. */
export function decide(condition: unknown): boolean | undefined {
  const outcomes = new Set(listOptions(condition).map((option) => (option === UNKNOWN ? undefined : Boolean(option))));
  return outcomes.size === 1 ? [...outcomes][0] : undefined;
}

const isContainer = (value: unknown): value is Record<string, unknown> => isRecord(value) || Array.isArray(value);

/** Marks an object of which we know only some keys. */
export function markIncomplete<Holder extends object>(holder: Holder): Holder {
  incomplete.add(holder);
  return holder;
}

export function getMember(holder: unknown, key: unknown): unknown {
  const read = (object: unknown, name: unknown): unknown => {
    if (object === undefined || object === null) return undefined;
    if (!isContainer(object) || (typeof name !== 'string' && typeof name !== 'number')) return UNKNOWN;
    if (Object.hasOwn(object, name)) return object[name];
    return incomplete.has(object) || name in object ? UNKNOWN : undefined;
  };
  return mapOptions(holder, (object) => mapOptions(key, (name) => read(object, name)));
}

/** Code that we cannot follow may have changed the object, so what it held is only one possibility. */
export function distrust(value: unknown): void {
  for (const object of listOptions(value).filter(isContainer)) {
    for (const key of Object.keys(object)) object[key] = chooseAmong([object[key], UNKNOWN]);
    if (Array.isArray(object)) object.push(UNKNOWN);
    markIncomplete(object);
  }
}

/** An assignment that is not certain to happen leaves a choice between the old value and the new one. */
export function setMember(holder: unknown, key: unknown, value: unknown, isCertain: boolean): void {
  const objects = listOptions(holder);
  const [name, otherName] = listOptions(key);
  if (typeof name !== 'string' || otherName !== undefined) return distrust(holder);
  for (const object of objects.filter(isRecord)) {
    object[name] = isCertain && objects.length === 1 ? value : chooseAmong([getMember(object, name), value]);
  }
}

/** As `{ ...source }` and `Object.assign` do. */
export function copyMembers(target: unknown, source: unknown, isCertain = true): void {
  const options = listOptions(source);
  const objects = options.filter(isRecord);
  if (options.includes(UNKNOWN) || objects.some((object) => incomplete.has(object))) distrust(target);
  for (const key of new Set(objects.flatMap((object) => Object.keys(object)))) {
    const values = options.map((option) =>
      isRecord(option) && Object.hasOwn(option, key) ? option[key] : getMember(target, key),
    );
    setMember(target, key, chooseAmong(values), isCertain);
  }
}

/** Calls a function of the config's own, or a built-in one. Any other gives an unknown result. */
export function callFunction(callee: unknown, values: readonly unknown[]): unknown {
  return mapOptions(callee, (option) => (typeof option === 'function' ? option(...values) : UNKNOWN));
}
