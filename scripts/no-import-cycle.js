// A rule for ESLint. Only imports that run count: `import type` is erased, and `import()` runs later.
import { existsSync, readFileSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import ts from 'typescript';

const imports = new Map();

const toSource = (file, specifier) => resolve(dirname(file), specifier.replace(/\.js$/, '.ts'));

function listImports(file) {
  if (!imports.has(file)) {
    const text = existsSync(file) ? readFileSync(file, 'utf8') : '';
    const specifiers = ts
      .createSourceFile(file, text, ts.ScriptTarget.Latest)
      .statements.filter((node) => !(node.importClause ?? node).isTypeOnly)
      .flatMap((node) => node.moduleSpecifier?.text ?? []);
    imports.set(
      file,
      specifiers.filter((one) => one.startsWith('.')).map((one) => toSource(file, one)),
    );
  }
  return imports.get(file);
}

function findPath(from, to, seen) {
  if (from === to) return [to];
  if (seen.has(from)) return undefined;
  seen.add(from);
  for (const next of listImports(from)) {
    const path = findPath(next, to, seen);
    if (path) return [from, ...path];
  }
}

export const noImportCycle = {
  create: (context) => ({
    'ImportDeclaration, ExportAllDeclaration, ExportNamedDeclaration[source]'(node) {
      if ((node.importKind ?? node.exportKind) === 'type' || !node.source.value.startsWith('.')) return;
      const path = findPath(toSource(context.filename, node.source.value), context.filename, new Set());
      if (path) context.report({ node, message: `Import cycle: ${path.map((file) => basename(file)).join(' > ')}.` });
    },
  }),
};
