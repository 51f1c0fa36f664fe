import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from '@jest/globals';
import { REPOSITORY } from '../support/project.js';
import { readSurface, renderStoredRuns } from './surface.js';

const FOLDER = join(REPOSITORY, '__tests__', 'compatibility');

describe.each(readdirSync(FOLDER).filter((name) => name.startsWith('version-')))('the release of %s', (name) => {
  const release = join(FOLDER, name);
  const readRecord = (file) => JSON.parse(readFileSync(join(release, file), 'utf8'));

  test('keeps its exports, methods, actions, helpers, generators, prompt order, flags and JSON keys', () => {
    const current = readSurface(REPOSITORY);
    const lost = Object.entries(readRecord('surface.json')).flatMap(([kind, names]) =>
      names.filter((recorded) => !current[kind].includes(recorded)).map((recorded) => `${kind}: ${recorded}`),
    );
    expect(lost).toEqual([]);
  });

  test('gets the same bytes from the templates and configs that it stored', () => {
    expect(renderStoredRuns(REPOSITORY, release)).toEqual(readRecord('written.json'));
  });
});
