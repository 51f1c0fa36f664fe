import { expect, test } from '@jest/globals';
import { scanStatements } from '../../src/sql/statements.js';

test.each([
  ['postgres', ['SELECT /* a /* ; */ ; */ 1;', "SELECT E'\\';', $a$;$a$, b[1];", '\\ir a.sql']],
  ['sqlite', ["SELECT /* /* ; */ [it's;], `;`;", "SELECT '\\';", '.read a.sql']],
  ['mysql', ["SELECT /* /* ; */ '\\';', 1--1;", '/*!40101 SET a = 1 */;', 'SELECT 1 # ;\n;']],
  [
    'mysql',
    ['CREATE TRIGGER a BEFORE INSERT ON t FOR EACH ROW IF NEW.a THEN SET NEW.b = IF(1, 2, 3); END IF;', 'DO 1;'],
  ],
  ['mysql', ['DELIMITER $$', "CREATE PROCEDURE p() BEGIN DO '$$'; END$$", 'DELIMITER ;', 'DO 1;']],
])('%s finds the statements %j', (dialect, statements) => {
  const sql = statements.join('\n');
  expect([...scanStatements(sql, dialect)].map(({ start, end }) => sql.slice(start, end))).toEqual(statements);
});
