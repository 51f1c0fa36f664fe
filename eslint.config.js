import js from '@eslint/js';
import globals from 'globals';
import tseslint from 'typescript-eslint';
import { noImportCycle } from './scripts/no-import-cycle.js';

// A folder of src/ may import only from those before it. docs/architecture.md says what each is for.
const LAYERS = 'support sql templates project runners history database schema changes commands api cli'.split(' ');

const mayNotImport = (files, folders) => ({
  files,
  rules: {
    'no-restricted-imports': [
      'error',
      {
        patterns: [
          {
            regex: `^(\\.\\.?/)+(src/)?(${[...folders, 'generators'].join('|')})/`,
            message: 'Imports point one way: see LAYERS in eslint.config.js.',
          },
        ],
      },
    ],
  },
});

export default tseslint.config(
  { ignores: ['dist', 'coverage', '.cache', 'src/generated', 'migrations'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['plopfile.ts', 'src/**/*.ts', 'generators/**/*.ts'],
    plugins: { local: { rules: { 'no-import-cycle': noImportCycle } } },
    rules: {
      'local/no-import-cycle': 'error',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
    },
  },
  mayNotImport(['src/*.ts'], LAYERS),
  LAYERS.map((layer, index) => mayNotImport([`src/${layer}/**/*.ts`], LAYERS.slice(index + 1))),
  { files: ['**/*.cjs'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
);
