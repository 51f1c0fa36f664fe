import { declareFunctions, declareSchema, type StandIn } from './stand-in.js';

const MESSAGE = 'msg_id bigint, read_ct int, enqueued_at timestamptz, vt timestamptz, message jsonb, headers jsonb';

/** A queue's two tables are really created, since migrations go on to grant on them or to index them. */
export const pgmq: StandIn = {
  usage: /\bpgmq"?\s*\./i,
  script: `${declareSchema('pgmq')}
    CREATE TYPE pgmq.message_record AS (${MESSAGE});
    CREATE TABLE pgmq.meta (queue_name varchar UNIQUE, is_partitioned bool, is_unlogged bool, created_at timestamptz);
    CREATE FUNCTION pgmq.create(queue_name text) RETURNS void LANGUAGE plpgsql AS $$ BEGIN
      EXECUTE format('CREATE TABLE IF NOT EXISTS pgmq.%I OF pgmq.message_record', 'q_' || queue_name);
      EXECUTE format('CREATE TABLE IF NOT EXISTS pgmq.%I (${MESSAGE}, archived_at timestamptz)', 'a_' || queue_name);
      INSERT INTO pgmq.meta VALUES (queue_name) ON CONFLICT DO NOTHING;
    END $$;
    CREATE FUNCTION pgmq.drop_queue(queue_name text) RETURNS bool LANGUAGE plpgsql AS $$ BEGIN
      EXECUTE format('DROP TABLE IF EXISTS pgmq.%I, pgmq.%I', 'q_' || queue_name, 'a_' || queue_name);
      DELETE FROM pgmq.meta WHERE meta.queue_name = drop_queue.queue_name;
      RETURN true;
    END $$;
    CREATE FUNCTION pgmq.list_queues() RETURNS SETOF pgmq.meta LANGUAGE sql AS 'TABLE pgmq.meta';
    ${declareFunctions('pgmq.message_record', 'NULL', 'pgmq.read(queue_name text, vt int, qty int); pgmq.pop(queue_name text)')}
    ${declareFunctions('bigint', '1', 'pgmq.send(queue_name text, msg jsonb, delay int DEFAULT 0); pgmq.purge_queue(queue_name text)')}
    ${declareFunctions('bool', 'true', 'pgmq.delete(queue_name text, msg_id bigint); pgmq.archive(queue_name text, msg_id bigint)')}`,
};
