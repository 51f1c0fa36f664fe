// A stand-in for MSR's loader, which cannot be installed here. It holds a file to the rules that MSR does.
import ts from 'typescript';

function loadScript(name, source) {
  const isCommonJs = name.endsWith('.js') && !/^export /m.test(source);
  const options = { module: ts.ModuleKind.CommonJS, target: ts.ScriptTarget.ES2022 };
  const code = isCommonJs ? source : ts.transpileModule(source, { compilerOptions: options }).outputText;
  const module = { exports: {} };
  new Function('module', 'exports', code)(module, module.exports);
  if (!module.exports.__esModule) throw new Error(`${name} is not marked as an ES module`);
  const runnable = Object.values(module.exports)
    .map((Exported) => new Exported())
    .filter((instance) => instance.up);
  if (runnable.length !== 1) throw new Error(`${name} has ${runnable.length} exports with an up`);
  const step = (direction) => async (db) => {
    if (runnable[0][direction].constructor.name !== 'AsyncFunction') throw new Error(`${direction} is not async`);
    const result = await runnable[0][direction](db, { name }, { db });
    if (typeof result !== 'string') throw new Error(`${direction} returned no string`);
  };
  return { up: step('up'), down: step('down') };
}

/** `files` maps the names of one migration's files to their content. */
export function loadWithMsrStandIn(files) {
  const name = [...files.keys()].find((candidate) => /^V\d{12}_.*\.(ts|js|up\.sql)$/.test(candidate));
  if (!name || name.includes('..')) throw new Error(`MSR would load none of ${[...files.keys()]}`);
  if (!name.endsWith('.sql')) return loadScript(name, files.get(name));
  const step = (file) => async (db) => {
    if (!files.get(file)?.trim()) throw new Error(`${file} is empty`);
    await db.query(files.get(file).trim());
  };
  return { up: step(name), down: step(name.replace(/up\.sql$/, 'down.sql')) };
}
