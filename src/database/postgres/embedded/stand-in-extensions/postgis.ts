import { declareFunctions, type StandIn } from './stand-in.js';

const SHAPES =
  `Geometry Point LineString Polygon MultiPoint MultiLineString MultiPolygon GeometryCollection CircularString
  CompoundCurve CurvePolygon MultiCurve MultiSurface PolyhedralSurface Triangle Tin`
    .split(/\s+/)
    .flatMap((shape) => ['', 'M', 'Z', 'ZM'].map((dimensions) => shape + dimensions));
const SHAPE_LIST = `'{${SHAPES.join()}}'`;

// PostgreSQL wants a cstring from the function that prints a type's modifier, and no SQL function may return one. So
// ours returns a type with the same bytes, and is put in place through the catalog.
const MODIFIER_TEXT = `
  CREATE TYPE modifier_text;
  CREATE FUNCTION modifier_text_in(cstring) RETURNS modifier_text LANGUAGE internal IMMUTABLE STRICT AS 'cstring_in';
  CREATE FUNCTION modifier_text_out(modifier_text) RETURNS cstring LANGUAGE internal IMMUTABLE STRICT AS 'cstring_out';
  CREATE TYPE modifier_text (INPUT = modifier_text_in, OUTPUT = modifier_text_out, LIKE = cstring);`;

/**
 * A type that keeps its values as text. Its modifier, as in `geometry(Point,4326)`, is printed as PostGIS prints it,
 * since it ends up in the migrations that we write.
 */
function declareType(type: string, defaultSrid: number): string {
  return `
    ${declareInputAndOutput(type)}
    CREATE FUNCTION ${type}_typmod_in(cstring[]) RETURNS int LANGUAGE sql IMMUTABLE STRICT AS $$
      SELECT array_position(lower(${SHAPE_LIST})::text[], lower(($1::text[])[1]))
        + 256 * coalesce(($1::text[])[2]::int, ${defaultSrid}) $$;
    CREATE FUNCTION ${type}_typmod_out(int) RETURNS modifier_text LANGUAGE sql IMMUTABLE STRICT
      RETURN concat('(', (${SHAPE_LIST}::text[])[$1 % 256], ',' || nullif($1 / 256, 0), ')')::modifier_text;
    CREATE TYPE ${type} (INPUT = ${type}_in, OUTPUT = ${type}_out, TYPMOD_IN = ${type}_typmod_in, LIKE = bytea);
    UPDATE pg_type SET typmodout = '${type}_typmod_out' WHERE oid = '${type}'::regtype;
    ${declareOperators(type)}`;
}

const GIST_SUPPORT = `USING gist AS OPERATOR 3 &&, FUNCTION 1 gist_point_consistent, FUNCTION 2 gist_box_union,
  FUNCTION 3 gist_point_compress, FUNCTION 5 gist_box_penalty, FUNCTION 6 gist_box_picksplit, FUNCTION 7 gist_box_same,
  STORAGE box`;

/** Enough for unique keys and spatial indexes to be built. No query ever depends on what such an index finds. */
function declareOperators(type: string): string {
  const comparisons = Object.entries({ '<': 'lt', '<=': 'le', '=': 'eq', '>=': 'ge', '>': 'gt' });
  const strategies = comparisons.map(([operator], index) => `OPERATOR ${index + 1} ${operator}`).join();
  const declareOperator = (operator: string, name: string): string =>
    `CREATE OPERATOR ${operator} (LEFTARG = ${type}, RIGHTARG = ${type}, FUNCTION = ${type}_${name});`;
  const borrow = (name: string, result: string): string =>
    `CREATE FUNCTION ${type}_${name}(${type}, ${type}) RETURNS ${result} LANGUAGE internal IMMUTABLE STRICT AS 'bytea${name}';`;
  return `
    ${comparisons.map(([operator, name]) => borrow(name, 'bool') + declareOperator(operator, name)).join('\n')}
    ${borrow('cmp', 'int')}
    CREATE OPERATOR CLASS btree_${type}_ops DEFAULT FOR TYPE ${type} USING btree AS ${strategies},
      FUNCTION 1 ${type}_cmp(${type}, ${type});
    ${declareFunctions('bool', 'false', `${type}_overlaps(${type}, ${type})`)} ${declareOperator('&&', 'overlaps')}
    ${declareFunctions('float8', '0', `${type}_distance(${type}, ${type})`)} ${declareOperator('<->', 'distance')}
    CREATE OPERATOR CLASS brin_${type}_inclusion_ops DEFAULT FOR TYPE ${type} USING brin AS ${strategies},
      FUNCTION 1 brin_minmax_opcinfo, FUNCTION 2 brin_minmax_add_value, FUNCTION 3 brin_minmax_consistent,
      FUNCTION 4 brin_minmax_union;
    CREATE OPERATOR CLASS gist_${type}_ops${type === 'geometry' ? '_2d' : ''} DEFAULT FOR TYPE ${type} ${GIST_SUPPORT};`;
}

/** A type that can be stored and cast from a geometry, and no more. */
function declarePlainType(type: string): string {
  return `${declareInputAndOutput(type)}
    CREATE TYPE ${type} (INPUT = ${type}_in, OUTPUT = ${type}_out, LIKE = bytea);
    CREATE CAST (geometry AS ${type}) WITHOUT FUNCTION AS IMPLICIT;`;
}

function declareInputAndOutput(type: string): string {
  return `CREATE TYPE ${type};
    CREATE FUNCTION ${type}_in(cstring) RETURNS ${type} LANGUAGE internal IMMUTABLE STRICT AS 'textin';
    CREATE FUNCTION ${type}_out(${type}) RETURNS cstring LANGUAGE internal IMMUTABLE STRICT AS 'textout';`;
}

const expand = (names: string, parameters: string): string =>
  names
    .split(/\s+/)
    .map((name) => `st_${name}(${parameters})`)
    .join(';');

const GEOMETRY_FUNCTIONS = [
  expand('centroid pointonsurface envelope multi makevalid force2d convexhull startpoint endpoint', 'geometry'),
  expand('setsrid transform collectionextract', 'geometry, int'),
  expand('buffer simplify simplifypreservetopology snaptogrid expand', 'geometry, float8'),
  expand('intersection difference union collect makeline closestpoint', 'geometry, geometry'),
  expand('geomfromtext pointfromtext geometryfromtext', 'text, int DEFAULT 0'),
  expand('geomfromewkt geomfromgeojson', 'text'),
  expand('geomfromgeojson', 'jsonb'),
  expand(
    'asmvtgeom',
    'geom geometry, bounds box2d, extent int DEFAULT 0, buffer int DEFAULT 0, clip_geom bool DEFAULT true',
  ),
  expand('tileenvelope', 'int, int, int'),
  expand('makepoint', 'float8, float8, float8 DEFAULT 0'),
  expand('point', 'float8, float8, srid int DEFAULT 0'),
  expand('makeenvelope', 'float8, float8, float8, float8, int DEFAULT 0'),
];
const NUMBER_FUNCTIONS = [
  expand('x y z xmin xmax ymin ymax area length perimeter', 'geometry'),
  expand('area length', 'geography'),
  expand('distance distancesphere', 'geometry, geometry'),
  expand('distance', 'geography, geography'),
];
const BOOLEAN_FUNCTIONS = [
  expand('isvalid isempty', 'geometry'),
  expand('intersects contains within covers coveredby equals touches overlaps crosses', 'geometry, geometry'),
  expand('intersects covers', 'geography, geography'),
  expand('dwithin', 'geometry, geometry, float8'),
  expand('dwithin', 'geography, geography, float8'),
];
const TEXT_FUNCTIONS = [
  expand('astext asewkt asgeojson geometrytype geohash', 'geometry'),
  expand('astext asgeojson', 'geography'),
  'geometrytype(geometry); postgis_version(); postgis_full_version()',
];

export const postgis: StandIn = {
  usage: /\b(?:st_\w+|postgis_\w+|addgeometrycolumn)"?\s*\(|\bspatial_ref_sys\b|::\s*(?:\w+\.)?geo(?:metry|graphy)\b/i,
  script: `
    ${MODIFIER_TEXT}
    ${declareType('geometry', 0)}
    ${declareType('geography', 4326)}
    ${['box2d', 'box3d', 'raster'].map(declarePlainType).join('\n')}
    CREATE OPERATOR CLASS gist_geometry_ops_nd FOR TYPE geometry ${GIST_SUPPORT};
    CREATE FUNCTION geometry(geography) RETURNS geometry LANGUAGE internal IMMUTABLE STRICT AS 'byteasend';
    CREATE FUNCTION geography(geometry) RETURNS geography LANGUAGE internal IMMUTABLE STRICT AS 'byteasend';
    CREATE CAST (geometry AS geography) WITH FUNCTION geography(geometry) AS IMPLICIT;
    CREATE CAST (geography AS geometry) WITH FUNCTION geometry(geography);
    CREATE CAST (text AS geometry) WITHOUT FUNCTION AS IMPLICIT;
    CREATE TABLE spatial_ref_sys (srid int PRIMARY KEY, auth_name varchar(256), auth_srid int, srtext varchar(2048),
      proj4text varchar(2048));
    ${declareFunctions('geometry', "''", GEOMETRY_FUNCTIONS.join(';'))}
    ${declareFunctions('geography', "''", expand('geogfromtext geographyfromtext', 'text'))}
    ${declareFunctions('float8', '0', NUMBER_FUNCTIONS.join(';'))}
    ${declareFunctions('int', '0', expand('srid ndims npoints numgeometries', 'geometry'))}
    ${declareFunctions('bool', 'true', BOOLEAN_FUNCTIONS.join(';'))}
    ${declareFunctions('text', "''", TEXT_FUNCTIONS.join(';'))}
    CREATE AGGREGATE st_extent(geometry) (SFUNC = st_union, STYPE = geometry);
    CREATE AGGREGATE st_union(geometry) (SFUNC = st_union, STYPE = geometry);
    CREATE AGGREGATE st_collect(geometry) (SFUNC = st_collect, STYPE = geometry);
    CREATE FUNCTION addgeometrycolumn(schema_name varchar, table_name varchar, column_name varchar, new_srid int,
      new_type varchar, new_dim int) RETURNS text LANGUAGE plpgsql AS $$ BEGIN
        EXECUTE format('ALTER TABLE %s ADD COLUMN %I geometry(%s, %s)',
          concat_ws('.', quote_ident(nullif(schema_name, '')), quote_ident(table_name)), column_name,
          new_type || CASE WHEN new_dim = 4 THEN 'ZM' WHEN new_dim = 3 AND new_type !~* 'M$' THEN 'Z' ELSE '' END,
          greatest(new_srid, 0));
        RETURN column_name;
      END $$;
    CREATE FUNCTION addgeometrycolumn(table_name varchar, column_name varchar, new_srid int, new_type varchar,
      new_dim int) RETURNS text RETURN addgeometrycolumn('', table_name, column_name, new_srid, new_type, new_dim);`,
};
