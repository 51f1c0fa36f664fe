import { declareFunctions, type StandIn } from './stand-in.js';

/** The stand-in notes each hypertable here, since TimescaleDB has rules of its own for changing one. */
export const HYPERTABLES = '_timescaledb_catalog.hypertable';

const OWN_OPTIONS = /\b(WITH|(?:RE)?SET)\s*\(\s*(?:timescaledb|tsdb)\.(?:'[^']*'|[^')])*\)/i;

/** PostgreSQL refuses options such as `timescaledb.compress`. A statement that only sets them is left out whole. */
export function removeTimescaleOptions(sql: string): string {
  const keyword = /^(?:CREATE|ALTER)\s+(?:TABLE|MATERIALIZED|(?:UNIQUE\s+)?INDEX)\b/i.test(sql)
    ? OWN_OPTIONS.exec(sql)?.[1]
    : undefined;
  if (keyword === undefined) return sql;
  return keyword.toUpperCase() === 'WITH' ? sql.replace(OWN_OPTIONS, '') : '';
}

const optional = (type: string, names: string): string =>
  names
    .split(' ')
    .map((name) => `${name} ${type} DEFAULT NULL`)
    .join();
const SCHEDULE = `${optional('bool', 'if_not_exists')}, ${optional('interval', 'schedule_interval')},
  ${optional('timestamptz', 'initial_start')}, ${optional('text', 'timezone')}`;
const CREATE_OPTIONS = optional('bool', 'create_default_indexes if_not_exists migrate_data');
const NOTE_HYPERTABLE = `RETURNS TABLE (hypertable_id int, created bool) LANGUAGE sql
  AS $$ INSERT INTO ${HYPERTABLES} VALUES (relation) RETURNING 1, true $$`;

/** An interval may be given as a number, too. */
const withBothTypes = (signatures: string): string =>
  ['interval', 'bigint'].map((type) => signatures.replaceAll('SPAN', type)).join(';');

export const timescaledb: StandIn = {
  usage:
    /\b(?:timescaledb|tsdb)\.|\b(?:create_hypertable|time_bucket|add_dimension|set_chunk_time_interval|drop_chunks|refresh_continuous_aggregate|(?:add|remove)_\w+_policy|(?:add|delete)_job)\s*\(/i,
  script: `
    CREATE SCHEMA _timescaledb_catalog;
    CREATE SCHEMA _timescaledb_internal;
    CREATE SCHEMA _timescaledb_functions;
    CREATE TABLE ${HYPERTABLES} (relation regclass);
    CREATE TYPE _timescaledb_internal.dimension_info AS (column_name name);
    CREATE FUNCTION create_hypertable(relation regclass, time_column_name name, partitioning_column name DEFAULT NULL,
      number_partitions int DEFAULT NULL, chunk_time_interval anyelement DEFAULT NULL::bigint, ${CREATE_OPTIONS})
      ${NOTE_HYPERTABLE};
    CREATE FUNCTION create_hypertable(relation regclass, dimension _timescaledb_internal.dimension_info,
      ${CREATE_OPTIONS}) ${NOTE_HYPERTABLE};
    CREATE FUNCTION _timescaledb_functions.insert_blocker() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END';
    CREATE FUNCTION _timescaledb_internal.insert_blocker() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END';
    ${declareFunctions(
      '_timescaledb_internal.dimension_info',
      'NULL',
      `by_range(column_name name, partition_interval anyelement DEFAULT NULL::bigint);
       by_hash(column_name name, number_partitions int)`,
    )}
    ${declareFunctions(
      'int',
      '0',
      `${withBothTypes(`add_retention_policy(relation regclass, drop_after SPAN, ${SCHEDULE});
         add_compression_policy(hypertable regclass, compress_after SPAN, ${SCHEDULE});
         add_continuous_aggregate_policy(continuous_aggregate regclass, start_offset SPAN, end_offset SPAN,
           schedule_interval interval, if_not_exists bool DEFAULT NULL);
         set_chunk_time_interval(hypertable regclass, chunk_time_interval SPAN)`)};
       add_dimension(hypertable regclass, dimension _timescaledb_internal.dimension_info, if_not_exists bool DEFAULT NULL);
       add_dimension(hypertable regclass, column_name name, number_partitions int DEFAULT NULL, if_not_exists bool DEFAULT NULL);
       remove_retention_policy(relation regclass, if_exists bool DEFAULT NULL);
       remove_compression_policy(hypertable regclass, if_exists bool DEFAULT NULL);
       remove_continuous_aggregate_policy(continuous_aggregate regclass, if_exists bool DEFAULT NULL);
       add_job(proc regproc, schedule_interval interval, config jsonb DEFAULT NULL)`,
    )}
    ${['timestamptz', 'timestamp', 'date']
      .map((type) => declareFunctions(type, 'ts', `time_bucket(bucket_width interval, ts ${type})`))
      .join('\n')}
    CREATE FUNCTION keep_first(anyelement, anyelement, anycompatible) RETURNS anyelement LANGUAGE sql AS 'SELECT $1';
    CREATE AGGREGATE first(anyelement, anycompatible) (SFUNC = keep_first, STYPE = anyelement);
    CREATE AGGREGATE last(anyelement, anycompatible) (SFUNC = keep_first, STYPE = anyelement);`,
};
