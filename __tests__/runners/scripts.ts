import ts from 'typescript';

/** Evaluates a generated script, of either language and module system, and returns its exports. */
export function exportsOf(source, modules = {}) {
  const compilerOptions = { module: ts.ModuleKind.CommonJS, target: ts.ScriptTarget.ES2022 };
  const code = /^export /m.test(source) ? ts.transpileModule(source, { compilerOptions }).outputText : source;
  const module = { exports: {} };
  const logged = [];
  const console = { log: (line) => logged.push(line) };
  new Function('module', 'exports', 'require', 'console', code)(
    module,
    module.exports,
    (name) => modules[name],
    console,
  );
  return { exported: module.exports, logged };
}

/** One migration, as `preview` gives it, with its warnings' codes. */
export async function previewOf(home, options = {}, description = 'add users') {
  const warnings = [];
  const files = await home
    .generator()
    .preview(description, { ...options, onWarning: ({ code }) => warnings.push(code) });
  const [name, text] = [...files][0];
  return { name, text, names: [...files.keys()], files, warnings };
}

export const sql = (content, rollbackContent = 'SELECT 2;') => ({
  fileType: 'sql',
  variables: { content, rollbackContent },
});
