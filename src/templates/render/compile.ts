import { loadLibrary } from '../../support/load-library.js';
import { expandPipes } from './pipes.js';
import { type References, rewriteProgram } from './rewrite.js';

export interface CompiledText {
  specification: TemplateSpecification;
  references: References;
}

/** A `CompiledText` as code, which the build makes ahead for the built-in templates. */
export function compileText(text: string): string {
  // The one-file build loads several times faster than the package's entry.
  const compiler = loadLibrary<typeof Handlebars>('handlebars/dist/handlebars.min.js');
  const program = compiler.parse(expandPipes(text));
  const references = rewriteProgram(program);
  const code = compiler.precompile(program, {
    noEscape: true,
    preventIndent: true,
    // Parsing has already dealt with tags that stand alone on a line.
    ignoreStandalone: true,
    knownHelpers: { $name: true, $field: true, $print: true, $line: true },
  });
  return `{ specification: ${String(code)}, references: ${JSON.stringify(references)} }`;
}
