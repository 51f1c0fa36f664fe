import { type Attempt, type Kind, createNaming, type SchemaObject, shortenName } from '../catalog/schema-object.js';
import { selectStandaloneColumns, type StandaloneRow, addAccess } from '../catalog/standalone.js';

interface RoutineRow extends StandaloneRow {
  type: 'FUNCTION' | 'PROCEDURE' | 'AGGREGATE';
  argumentTypes: string;
  /** What CREATE OR REPLACE cannot change. */
  shape: string;
  statement: string;
}

const selectFunctionOption = (option: string, column: string): string =>
  `'${option} = ' || (SELECT format('%s.%I', pronamespace::regnamespace, proname) FROM pg_proc WHERE oid = ${column})`;
const selectModifyOption = (option: string, column: string): string =>
  `'${option} = ' || CASE ${column} WHEN 's' THEN 'SHAREABLE' WHEN 'w' THEN 'READ_WRITE' END`;

// PostgreSQL has no function that prints an aggregate.
const CREATE_AGGREGATE = `SELECT format('CREATE OR REPLACE AGGREGATE %s.%I(%s) (%s)', x.pronamespace::regnamespace, x.proname,
    coalesce(nullif(pg_get_function_arguments(x.oid), ''), '*'), concat_ws(', ',
    ${selectFunctionOption('SFUNC', 'aggtransfn')}, 'STYPE = ' || aggtranstype::regtype, 'SSPACE = ' || nullif(aggtransspace, 0),
    'INITCOND = ' || quote_literal(agginitval), ${selectFunctionOption('FINALFUNC', 'aggfinalfn')},
    CASE WHEN aggfinalextra THEN 'FINALFUNC_EXTRA' END, ${selectModifyOption('FINALFUNC_MODIFY', 'aggfinalmodify')},
    ${selectFunctionOption('COMBINEFUNC', 'aggcombinefn')}, ${selectFunctionOption('SERIALFUNC', 'aggserialfn')},
    ${selectFunctionOption('DESERIALFUNC', 'aggdeserialfn')}, ${selectFunctionOption('MSFUNC', 'aggmtransfn')},
    ${selectFunctionOption('MINVFUNC', 'aggminvtransfn')}, 'MSTYPE = ' || nullif(aggmtranstype, 0)::regtype,
    'MSSPACE = ' || nullif(aggmtransspace, 0), 'MINITCOND = ' || quote_literal(aggminitval),
    ${selectFunctionOption('MFINALFUNC', 'aggmfinalfn')}, CASE WHEN aggmfinalextra THEN 'MFINALFUNC_EXTRA' END,
    ${selectModifyOption('MFINALFUNC_MODIFY', 'aggmfinalmodify')}, CASE aggkind WHEN 'h' THEN 'HYPOTHETICAL' END,
    (SELECT format('SORTOP = OPERATOR(%s.%s)', oprnamespace::regnamespace, oprname) FROM pg_operator WHERE oid = aggsortop),
    'PARALLEL = ' || CASE x.proparallel WHEN 's' THEN 'SAFE' WHEN 'r' THEN 'RESTRICTED' END))
  FROM pg_aggregate WHERE aggfnoid = x.oid`;

/** Functions, procedures and aggregates. */
export const routine: Kind<RoutineRow> = {
  catalog: 'pg_proc',
  query: `SELECT ${selectStandaloneColumns('pg_proc', 'f')}, oidvectortypes(proargtypes) AS "argumentTypes",
      CASE prokind WHEN 'p' THEN 'PROCEDURE' WHEN 'a' THEN 'AGGREGATE' ELSE 'FUNCTION' END AS type,
      concat(prokind, pg_get_function_arguments(x.oid), ' ', pg_get_function_result(x.oid)) AS shape,
      CASE prokind WHEN 'a' THEN (${CREATE_AGGREGATE}) ELSE pg_get_functiondef(x.oid) END AS statement
    FROM pg_proc x WHERE NOT starts_with(pronamespace::regnamespace::text, 'pg_temp')
      AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = 'pg_proc'::regclass AND objid = x.oid AND deptype = 'i')`,
  objects(row) {
    const signature = `${row.schema}.${row.name}(${row.argumentTypes})`;
    const target = `${row.type === 'AGGREGATE' ? 'ROUTINE' : row.type} ${signature}`;
    const sql = row.statement.trimEnd();
    // A body may name something that comes later or is long gone; PostgreSQL records no such dependency.
    const unchecked = `SET LOCAL check_function_bodies = off;\n${sql};\nSET LOCAL check_function_bodies TO DEFAULT`;
    const define = (): Attempt[] => [{ sql }, { sql: unchecked, checkedSql: sql }];
    const object: SchemaObject = {
      id: row.oid,
      key: `${row.type.toLowerCase()} ${shortenName(signature)}`,
      definition: sql,
      role: 'routine',
      naming: { ...createNaming(target, row), scope: `routines of ${row.schema} (${row.argumentTypes})` },
      createWith: define,
      drop: `DROP ${target}`,
      alter: define,
      shape: row.shape,
    };
    return addAccess(object, row, target);
  },
};
