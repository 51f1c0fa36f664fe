import { dirname, resolve } from 'node:path';
import type * as Syntax from '@babel/types';
import { getPathKind, readJson } from '../../support/files/read.js';
import { loadLibrary } from '../../support/load-library.js';
import { memoize } from '../../support/memoize.js';
import { type Project, readForeignText } from '../project.js';
import { bindPattern, evaluate, hoistFunctions, readStatement } from './evaluate.js';
import { declareGlobals, describeEnvironment, getNodeModule } from './globals.js';
import { type Reading, Scope } from './scope.js';
import { Choice, copyMembers, getMember, listOptions, mapOptions, setMember, UNKNOWN } from './values.js';

const MAX_CALLS = 200;
const ENDINGS = ['', '.ts', '.js', '.json', '.mjs', '.cjs', '/index.ts', '/index.js'];

function parseProgram(file: string): Syntax.Statement[] {
  const { parse } = loadLibrary<typeof import('@babel/parser')>('@babel/parser');
  const plugins = ['typescript' as const, 'decorators-legacy' as const];
  return parse(readForeignText(file), { sourceType: 'unambiguous', plugins, errorRecovery: true }).program.body;
}

function findImportedFile(path: string): string {
  // TypeScript imports a file by the name that it has once compiled.
  const candidates = [...ENDINGS.map((ending) => path + ending), path.replace(/js$/, 'ts')];
  return candidates.find((candidate) => getPathKind(candidate) === 'file') ?? path;
}

const getName = (node: Syntax.Identifier | Syntax.StringLiteral): string => ('name' in node ? node.name : node.value);

/** The `default` export, or else all that a module exports. */
export function getDefaultExport(exported: unknown): unknown {
  return mapOptions(exported, (module) =>
    Object.hasOwn(Object(module), 'default') ? getMember(module, 'default') : module,
  );
}

/** One export of a module, or all for `*`. It is read only when somebody asks for its value. */
function pickExport(module: unknown, name: string): unknown {
  if (name === '*') return module;
  const file = module instanceof Choice ? module.importedFrom : undefined;
  return deferImport(() => (name === 'default' ? getDefaultExport(module) : getMember(module, name)), file);
}

function deferImport(read: () => unknown, file: string | undefined): Choice {
  let options: unknown[] | undefined;
  return new Choice(() => {
    if (!options) {
      // Until it is read, for files that import each other.
      options = [UNKNOWN];
      options = listOptions(read());
    }
    return options;
  }, file);
}

type Load = (specifier: unknown) => unknown;

function readExport(node: Syntax.ExportNamedDeclaration, scope: Scope, exports: object, load: Load): void {
  const publish = (name: string, value: unknown): void => setMember(exports, name, value, true);
  const { declaration, source } = node;
  readStatement(declaration, scope);
  const declared = declaration?.type === 'VariableDeclaration' ? declaration.declarations : [declaration];
  for (const item of declared) {
    if (item && 'id' in item && item.id) bindPattern(item.id, UNKNOWN, scope, (name) => publish(name, scope.get(name)));
  }
  for (const specifier of node.specifiers) {
    const local = specifier.type === 'ExportSpecifier' ? specifier.local.name : '*';
    publish(getName(specifier.exported), source ? pickExport(load(source.value), local) : scope.get(local));
  }
}

function readImport({ source, specifiers }: Syntax.ImportDeclaration, scope: Scope, load: Load): void {
  for (const specifier of specifiers) {
    const whole = specifier.type === 'ImportDefaultSpecifier' ? 'default' : '*';
    const name = specifier.type === 'ImportSpecifier' ? getName(specifier.imported) : whole;
    scope.declare(specifier.local.name, pickExport(load(source.value), name));
  }
}

/** What the file exports. Unknown if it throws. */
function readProgram(program: Syntax.Statement[], scope: Scope, load: Load): unknown {
  const module = { exports: {} };
  scope.declare('module', module);
  scope.declare('exports', module.exports);
  scope.declare('require', load);
  hoistFunctions(
    program.map((node) => ('declaration' in node ? node.declaration : node)),
    scope,
  );
  for (const node of program) {
    if (node.type === 'ImportDeclaration') readImport(node, scope, load);
    else if (node.type === 'ExportNamedDeclaration') readExport(node, scope, module.exports, load);
    else if (node.type === 'ExportAllDeclaration') copyMembers(module.exports, load(node.source.value));
    else if (node.type === 'TSExportAssignment') setMember(module, 'exports', evaluate(node.expression, scope), true);
    else if (node.type === 'ExportDefaultDeclaration') {
      setMember(module.exports, 'default', evaluate(node.declaration, scope), true);
    } else if (readStatement(node, scope)) return UNKNOWN;
  }
  return module.exports;
}

/** What a JavaScript or TypeScript file exports, as far as its text and that of the files it imports show it. */
export function readExports(entry: string, project: Pick<Project, 'root' | 'env'>): unknown {
  const reading: Reading = { doubt: 0, callsLeft: MAX_CALLS };
  const env = deferImport(() => describeEnvironment(project), undefined);
  const modules = new Map<string, Choice>();

  function readFile(file: string): unknown {
    const load: Load = (specifier) => {
      if (typeof specifier !== 'string') return UNKNOWN;
      const isPath = /^\.{0,2}\//.test(specifier);
      return isPath ? importFile(resolve(dirname(file), specifier)) : getNodeModule(specifier, project.root);
    };
    const scope = new Scope(reading);
    declareGlobals(scope, file, project.root, env);
    try {
      if (getPathKind(file) !== 'file') return UNKNOWN;
      return file.endsWith('.json') ? readJson(file) : readProgram(parseProgram(file), scope, load);
    } catch {
      // Whoever needs a value from it runs the file, and reports why that fails.
      return UNKNOWN;
    }
  }

  function importFile(path: string): Choice {
    const file = findImportedFile(path);
    return memoize(modules, file, () => deferImport(() => readFile(file), file));
  }

  return importFile(entry);
}
