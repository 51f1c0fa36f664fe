import { expect, test } from '@jest/globals';
import * as parser from 'libpg-query';
import { splitIntoSegments } from '../../src/database/postgres/safe/segments.js';

const INDEX = 'CREATE INDEX CONCURRENTLY i ON users (email);';

await parser.loadModule();

test.each(['SET search_path = app;', "SET SCHEMA 'app'; COMMIT;", "SELECT set_config('search_path', 'app', false);"])(
  'a statement that must run alone is not parted from %s',
  (setting) => {
    expect(() => splitIntoSegments(parser, `${setting}\n${INDEX}`)).toThrow(/line 2 must run alone.*line 1 sets/);
  },
);

test('it is parted from other settings', () => {
  expect(splitIntoSegments(parser, `SET lock_timeout = 1;\n${INDEX}`)).toHaveLength(2);
});
