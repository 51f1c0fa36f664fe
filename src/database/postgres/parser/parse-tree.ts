import type { Node } from 'libpg-query';

type KeysOf<Union> = Union extends unknown ? keyof Union : never;
type NodeOf<Type extends KeysOf<Node>> = Extract<Node, Record<Type, unknown>>[Type];

/** Every value that stands under `key`, at any depth of a parse tree. */
export function findValues<Value>(tree: unknown, key: string): Value[] {
  const found: Value[] = [];
  // No recursion: a sum of thousands of terms is as many levels deep.
  const pending: [string | undefined, unknown][] = [[undefined, tree]];
  while (pending.length > 0) {
    const [name, value] = pending.pop()!;
    if (name === key) found.push(value as Value);
    if (typeof value === 'object' && value !== null)
      for (const entry of Object.entries(value).reverse()) pending.push(entry);
  }
  return found;
}

export function findNodes<Type extends KeysOf<Node>>(tree: unknown, type: Type): NodeOf<Type>[] {
  return findValues(tree, type);
}

/** The parts of a dotted name, or any other strings below a node. */
export function findStrings(tree: unknown): string[] {
  return findNodes(tree, 'String').map(({ sval }) => sval ?? '');
}
