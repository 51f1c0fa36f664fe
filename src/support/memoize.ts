/** The value that `known` holds for `key`, computed and stored the first time. */
export function memoize<Key, Value>(known: Map<Key, Value>, key: Key, compute: () => Value): Value {
  if (!known.has(key)) known.set(key, compute());
  return known.get(key) as Value;
}
