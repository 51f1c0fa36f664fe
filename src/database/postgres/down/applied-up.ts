import type { Catalog } from '../catalog/catalog.js';
import type { Statement } from '../parser/statements.js';

export interface AppliedUp {
  statements: Statement[];
  before: Catalog;
  after: Catalog;
}

export function getUpText({ statements }: AppliedUp): string {
  return statements.map(({ sql }) => sql).join(';\n');
}
