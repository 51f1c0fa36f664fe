import { pgmq } from './pgmq.js';
import { postgis } from './postgis.js';
import { declareFunctions, declareSchema, type StandIn } from './stand-in.js';
import { timescaledb } from './timescaledb.js';

/** Functions in such a language can be created, and not called. */
function declareLanguage(name: string): [string, StandIn] {
  const script = `CREATE TRUSTED LANGUAGE ${name} HANDLER plpgsql_call_handler;`;
  return [name, { script, usage: new RegExp(`\\bLANGUAGE\\s+['"]?${name}\\b`, 'i') }];
}

const HTTP_OPTIONS = 'params jsonb DEFAULT NULL, headers jsonb DEFAULT NULL, timeout_milliseconds int DEFAULT NULL';

/** By the extension's name. Any other extension gets a stand-in that holds nothing. */
export const STAND_INS: ReadonlyMap<string, StandIn> = new Map([
  ['postgis', postgis],
  ['timescaledb', timescaledb],
  [
    'pg_cron',
    {
      usage: /\bcron"?\s*\./i,
      script: `${declareSchema('cron')}
        CREATE TABLE cron.job (jobid bigint PRIMARY KEY, schedule text, command text, nodename text, nodeport int,
          database text, username text, active bool, jobname text);
        CREATE TABLE cron.job_run_details (jobid bigint, runid bigint PRIMARY KEY, job_pid int, database text,
          username text, command text, status text, return_message text, start_time timestamptz, end_time timestamptz);
        ${declareFunctions(
          'bigint',
          '1',
          `cron.schedule(schedule text, command text); cron.schedule(job_name text, schedule text, command text);
           cron.schedule_in_database(job_name text, schedule text, command text, database text,
             username text DEFAULT NULL, active bool DEFAULT NULL);
           cron.alter_job(job_id bigint, schedule text DEFAULT NULL, command text DEFAULT NULL,
             database text DEFAULT NULL, username text DEFAULT NULL, active bool DEFAULT NULL)`,
        )}
        ${declareFunctions('bool', 'true', 'cron.unschedule(job_name text); cron.unschedule(job_id bigint)')}`,
    },
  ],
  [
    'pg_net',
    {
      usage: /\bnet"?\s*\.\s*"?_?http_/i,
      script: `${declareSchema('net')}
        CREATE TABLE net._http_response (id bigint, status_code int, content_type text, headers jsonb, content text,
          timed_out bool, error_msg text, created timestamptz);
        ${declareFunctions(
          'bigint',
          '1',
          `net.http_get(url text, ${HTTP_OPTIONS}); net.http_delete(url text, ${HTTP_OPTIONS});
           net.http_post(url text, body jsonb DEFAULT NULL, ${HTTP_OPTIONS})`,
        )}`,
    },
  ],
  ['pgmq', pgmq],
  [
    'http',
    {
      usage: /\bhttp(?:_get|_post)?\s*\(/i,
      script: `CREATE TYPE http_header AS (field varchar, value varchar);
        CREATE TYPE http_request AS (method text, uri varchar, headers http_header[], content_type varchar, content varchar);
        CREATE TYPE http_response AS (status int, content_type varchar, headers http_header[], content varchar);
        ${declareFunctions(
          'http_response',
          'NULL',
          'http(request http_request); http_get(uri varchar); http_post(uri varchar, content varchar, content_type varchar)',
        )}`,
    },
  ],
  [
    'pg_uuidv7',
    { usage: /\buuid_generate_v7\b/i, script: declareFunctions('uuid', 'gen_random_uuid()', 'uuid_generate_v7()') },
  ],
  [
    'pg_jsonschema',
    {
      usage: /\bjsonb?_matches_schema\b/i,
      script: declareFunctions(
        'bool',
        'true',
        'json_matches_schema(schema json, instance json); jsonb_matches_schema(schema json, instance jsonb)',
      ),
    },
  ],
  ['postgres_fdw', { script: 'CREATE FOREIGN DATA WRAPPER postgres_fdw;' }],
  ...['plv8', 'plpython3u', 'plperl', 'plperlu'].map(declareLanguage),
]);

/** What `CREATE EXTENSION … CASCADE` installs along with an extension. */
export function findRequiredExtension(name: string): string | undefined {
  if (/^(?:postgis_|pgrouting$)/.test(name)) return 'postgis';
  return ['vchord', 'vectorscale'].includes(name) ? 'vector' : undefined;
}
