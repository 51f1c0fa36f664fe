import { dirname, isAbsolute, relative, sep } from 'node:path';

/** The folder itself, then each one above it. */
export function* upward(folder: string): Generator<string> {
  for (let current = folder; ; current = dirname(current)) {
    yield current;
    if (dirname(current) === current) return;
  }
}

export function findUpward(folder: string, matches: (folder: string) => boolean): string | undefined {
  for (const candidate of upward(folder)) if (matches(candidate)) return candidate;
  return undefined;
}

/** `path` as seen from `folder`, with forward slashes; undefined when it lies outside. */
export function pathInside(folder: string, path: string): string | undefined {
  const parts = relative(folder, path).split(sep);
  return parts[0] === '..' || isAbsolute(parts.join(sep)) ? undefined : parts.join('/');
}

/** The last part of a path with forward slashes. */
export function getFileName(path: string): string {
  return path.slice(path.lastIndexOf('/') + 1);
}
