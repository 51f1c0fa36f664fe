import { rmSync } from 'node:fs';
import { join } from 'node:path';

// All tests share one cache, apart from the user's, so that PostgreSQL's data folder is made only once.
process.env.PLOP_MIGRATION_CACHE = join(import.meta.dirname, '.cache');
// What an earlier run has cached would spare this one the replays that it is meant to test.
rmSync(process.env.PLOP_MIGRATION_CACHE, { recursive: true, force: true });

// A test gets a private MySQL server only where it asks for one, whatever this machine has on its PATH.
process.env.PLOP_MIGRATION_MYSQLD = '';

export default {
  testMatch: ['<rootDir>/__tests__/**/*.test.ts'],
  extensionsToTreatAsEsm: ['.ts'],
  transform: { '\\.ts$': ['ts-jest', { useESM: true, tsconfig: '<rootDir>/__tests__/tsconfig.json' }] },
  moduleFileExtensions: ['ts', 'js', 'cjs', 'mjs', 'json', 'node'],
  resolver: '<rootDir>/__tests__/support/resolver.cjs',
  modulePathIgnorePatterns: ['<rootDir>/dist/package.json'],
  setupFiles: ['<rootDir>/__tests__/support/set-up.ts'],
  testTimeout: 180_000,
  maxWorkers: '100%',
  workerIdleMemoryLimit: '1500MB',
  collectCoverageFrom: [
    'plopfile.ts',
    'generators/**/*.ts',
    'src/**/*.ts',
    '!src/generated/**',
    '!src/runners/scripts/script-process.ts',
  ],
  coverageReporters: [['text', { skipFull: true }], 'text-summary'],
  // A negative number is the most that may go without a test.
  coverageThreshold: { global: { lines: -30, functions: -35 } },
};
