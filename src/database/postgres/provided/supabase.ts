import { declareFunctions } from '../embedded/stand-in-extensions/stand-in.js';
import { STAND_IN_MARK } from '../embedded/stand-in-roles.js';

const API_ROLES = 'anon, authenticated, service_role';
const ROLES = `anon authenticated service_role authenticator dashboard_user supabase_admin supabase_auth_admin
  supabase_storage_admin supabase_functions_admin supabase_realtime_admin supabase_replication_admin
  supabase_read_only_user pgbouncer`.split(/\s+/);
const TIMESTAMPS = 'created_at timestamptz DEFAULT now(), updated_at timestamptz DEFAULT now()';
const SECRET_OPTIONS = 'new_name text DEFAULT NULL, new_description text DEFAULT NULL, new_key_id uuid DEFAULT NULL';

/** The schemas that Supabase manages. In `extensions`, projects install their own. */
export const SUPABASE_SCHEMAS = `auth storage realtime vault graphql graphql_public pgbouncer pgsodium
  supabase_functions`.split(/\s+/);

export const SUPABASE_SEARCH_PATH = ['$user', 'public', 'extensions'];

/** Names that only Supabase has. `auth.users` alone could be any project's. */
export const SUPABASE_SIGN =
  /\bauth"?\."?(?:uid|jwt|role)"?\(\)|\bstorage"?\."?(?:objects|buckets)\b|\bsupabase_(?:realtime|auth_admin|admin)\b/i;

/** What a new Supabase project holds before its first migration, as far as migrations usually refer to it. */
export const SUPABASE_SQL = `
  ${ROLES.map((role) => `CREATE ROLE ${role} CONNECTION LIMIT ${STAND_IN_MARK};`).join('\n')}
  ${[...SUPABASE_SCHEMAS, 'extensions'].map((schema) => `CREATE SCHEMA ${schema};`).join('\n')}
  CREATE EXTENSION "uuid-ossp" WITH SCHEMA extensions;
  CREATE EXTENSION pgcrypto WITH SCHEMA extensions;
  CREATE EXTENSION pg_stat_statements WITH SCHEMA extensions;
  CREATE PUBLICATION supabase_realtime;

  CREATE TYPE auth.aal_level AS ENUM ('aal1', 'aal2', 'aal3');
  CREATE TYPE auth.factor_type AS ENUM ('totp', 'webauthn', 'phone');
  CREATE TYPE auth.factor_status AS ENUM ('unverified', 'verified');
  CREATE TABLE auth.users (instance_id uuid, id uuid PRIMARY KEY, aud varchar(255), role varchar(255),
    email varchar(255), encrypted_password varchar(255), email_confirmed_at timestamptz, invited_at timestamptz,
    confirmation_token varchar(255), confirmation_sent_at timestamptz, recovery_token varchar(255),
    recovery_sent_at timestamptz, email_change_token_new varchar(255), email_change varchar(255),
    email_change_sent_at timestamptz, last_sign_in_at timestamptz, raw_app_meta_data jsonb, raw_user_meta_data jsonb,
    is_super_admin boolean, created_at timestamptz, updated_at timestamptz, phone text UNIQUE,
    phone_confirmed_at timestamptz, phone_change text, phone_change_token varchar(255), phone_change_sent_at timestamptz,
    confirmed_at timestamptz, email_change_token_current varchar(255), email_change_confirm_status smallint,
    banned_until timestamptz, reauthentication_token varchar(255), reauthentication_sent_at timestamptz,
    is_sso_user boolean NOT NULL DEFAULT false, deleted_at timestamptz, is_anonymous boolean NOT NULL DEFAULT false);
  CREATE TABLE auth.identities (id uuid PRIMARY KEY DEFAULT gen_random_uuid(), provider_id text NOT NULL,
    user_id uuid NOT NULL REFERENCES auth.users ON DELETE CASCADE, identity_data jsonb NOT NULL, provider text NOT NULL,
    last_sign_in_at timestamptz, email text GENERATED ALWAYS AS (lower(identity_data ->> 'email')) STORED,
    ${TIMESTAMPS}, UNIQUE (provider_id, provider));
  CREATE TABLE auth.sessions (id uuid PRIMARY KEY, user_id uuid NOT NULL REFERENCES auth.users ON DELETE CASCADE,
    factor_id uuid, aal auth.aal_level, not_after timestamptz, refreshed_at timestamp, user_agent text, ip inet,
    tag text, oauth_client_id uuid, scopes text, ${TIMESTAMPS});
  CREATE TABLE auth.mfa_factors (id uuid PRIMARY KEY, user_id uuid NOT NULL REFERENCES auth.users ON DELETE CASCADE,
    friendly_name text, factor_type auth.factor_type NOT NULL, status auth.factor_status NOT NULL, secret text,
    phone text, last_challenged_at timestamptz, ${TIMESTAMPS});
  CREATE TABLE auth.mfa_challenges (id uuid PRIMARY KEY, factor_id uuid NOT NULL REFERENCES auth.mfa_factors ON DELETE CASCADE,
    created_at timestamptz, verified_at timestamptz, ip_address inet, otp_code text);
  CREATE TABLE auth.mfa_amr_claims (id uuid PRIMARY KEY, session_id uuid NOT NULL REFERENCES auth.sessions ON DELETE CASCADE,
    authentication_method text NOT NULL, ${TIMESTAMPS});
  CREATE TABLE auth.one_time_tokens (id uuid PRIMARY KEY, user_id uuid NOT NULL REFERENCES auth.users ON DELETE CASCADE,
    token_type text NOT NULL, token_hash text NOT NULL, relates_to text NOT NULL, ${TIMESTAMPS});
  CREATE TABLE auth.flow_state (id uuid PRIMARY KEY, user_id uuid, auth_code text, provider_type text,
    authentication_method text, ${TIMESTAMPS});
  CREATE TABLE auth.instances (id uuid PRIMARY KEY, uuid uuid, raw_base_config text, ${TIMESTAMPS});
  CREATE TABLE auth.sso_providers (id uuid PRIMARY KEY, resource_id text, disabled boolean, ${TIMESTAMPS});
  CREATE TABLE auth.sso_domains (id uuid PRIMARY KEY, sso_provider_id uuid NOT NULL REFERENCES auth.sso_providers,
    domain text NOT NULL, ${TIMESTAMPS});
  CREATE TABLE auth.saml_providers (id uuid PRIMARY KEY, sso_provider_id uuid NOT NULL REFERENCES auth.sso_providers,
    entity_id text NOT NULL, metadata_xml text, metadata_url text, attribute_mapping jsonb, ${TIMESTAMPS});
  CREATE TABLE auth.oauth_clients (id uuid PRIMARY KEY, client_name text, client_uri text, logo_uri text,
    redirect_uris text, grant_types text, deleted_at timestamptz, ${TIMESTAMPS});
  CREATE TABLE auth.oauth_consents (id uuid PRIMARY KEY, user_id uuid NOT NULL REFERENCES auth.users ON DELETE CASCADE,
    client_id uuid NOT NULL REFERENCES auth.oauth_clients, scopes text, granted_at timestamptz, revoked_at timestamptz);
  CREATE TABLE auth.refresh_tokens (id bigserial PRIMARY KEY, token varchar(255), user_id varchar(255), revoked boolean,
    instance_id uuid, parent varchar(255), session_id uuid REFERENCES auth.sessions ON DELETE CASCADE, ${TIMESTAMPS});
  CREATE TABLE auth.audit_log_entries (instance_id uuid, id uuid PRIMARY KEY, payload json,
    created_at timestamptz, ip_address varchar(64));
  CREATE FUNCTION auth.jwt() RETURNS jsonb LANGUAGE sql STABLE
    AS $$ SELECT nullif(current_setting('request.jwt.claims', true), '')::jsonb $$;
  CREATE FUNCTION auth.uid() RETURNS uuid LANGUAGE sql STABLE AS $$ SELECT (auth.jwt() ->> 'sub')::uuid $$;
  CREATE FUNCTION auth.role() RETURNS text LANGUAGE sql STABLE AS $$ SELECT auth.jwt() ->> 'role' $$;
  CREATE FUNCTION auth.email() RETURNS text LANGUAGE sql STABLE AS $$ SELECT auth.jwt() ->> 'email' $$;

  CREATE TYPE storage.buckettype AS ENUM ('STANDARD', 'ANALYTICS', 'VECTOR');
  CREATE TABLE storage.buckets (id text PRIMARY KEY, name text NOT NULL UNIQUE, owner uuid, owner_id text,
    public boolean DEFAULT false, avif_autodetection boolean DEFAULT false, file_size_limit bigint,
    allowed_mime_types text[], type storage.buckettype NOT NULL DEFAULT 'STANDARD', ${TIMESTAMPS});
  CREATE TABLE storage.objects (id uuid PRIMARY KEY DEFAULT gen_random_uuid(), bucket_id text REFERENCES storage.buckets,
    name text, owner uuid, owner_id text, last_accessed_at timestamptz DEFAULT now(), metadata jsonb,
    user_metadata jsonb, version text, path_tokens text[] GENERATED ALWAYS AS (string_to_array(name, '/')) STORED,
    ${TIMESTAMPS}, UNIQUE (bucket_id, name));
  CREATE TABLE storage.s3_multipart_uploads (id text PRIMARY KEY, bucket_id text REFERENCES storage.buckets, key text,
    in_progress_size bigint, version text, owner_id text, user_metadata jsonb, created_at timestamptz DEFAULT now());
  CREATE TABLE storage.s3_multipart_uploads_parts (id uuid PRIMARY KEY, upload_id text REFERENCES storage.s3_multipart_uploads,
    bucket_id text, key text, size bigint, part_number integer, owner_id text, created_at timestamptz DEFAULT now());
  CREATE FUNCTION storage.get_size_by_bucket() RETURNS TABLE (size bigint, bucket_id text) LANGUAGE plpgsql AS 'BEGIN END';
  ${declareFunctions('boolean', 'NULL', 'storage.allow_only_operation(expected_operation text); storage.allow_any_operation(expected_operations text[])')}
  ${declareFunctions('trigger', 'NEW', 'storage.update_updated_at_column(); supabase_functions.http_request()')}
  ${declareFunctions('text[]', 'NULL', 'storage.foldername(name text)')}
  ${declareFunctions('text', 'NULL', 'storage.filename(name text); storage.extension(name text); storage.operation(); realtime.topic()')}

  CREATE TABLE realtime.messages (id uuid PRIMARY KEY DEFAULT gen_random_uuid(), topic text NOT NULL,
    extension text NOT NULL, payload jsonb, binary_payload bytea, event text, private boolean DEFAULT false,
    inserted_at timestamp NOT NULL DEFAULT now(), updated_at timestamp NOT NULL DEFAULT now());
  CREATE TABLE realtime.subscription (id bigint PRIMARY KEY, subscription_id uuid, entity regclass, claims jsonb,
    claims_role regrole, created_at timestamp);
  ${declareFunctions(
    'void',
    '',
    `realtime.send(payload jsonb, event text, topic text, private boolean DEFAULT true);
     realtime.send_binary(payload bytea, event text, topic text, private boolean DEFAULT true);
     realtime.broadcast_changes(topic_name text, event_name text, operation text, table_name text, table_schema text,
       new record, old record, level text DEFAULT 'ROW');
     vault.update_secret(secret_id uuid, new_secret text DEFAULT NULL, ${SECRET_OPTIONS})`,
  )}
  CREATE TABLE vault.secrets (id uuid PRIMARY KEY DEFAULT gen_random_uuid(), name text UNIQUE, description text,
    secret text NOT NULL, key_id uuid, nonce bytea, ${TIMESTAMPS});
  CREATE VIEW vault.decrypted_secrets AS SELECT *, secret AS decrypted_secret FROM vault.secrets;
  ${declareFunctions('uuid', 'gen_random_uuid()', `vault.create_secret(new_secret text, ${SECRET_OPTIONS})`)}
  ${declareFunctions(
    'jsonb',
    'NULL',
    `graphql.resolve(query text, variables jsonb DEFAULT NULL, "operationName" text DEFAULT NULL, extensions jsonb DEFAULT NULL);
     graphql_public.graphql("operationName" text DEFAULT NULL, query text DEFAULT NULL, variables jsonb DEFAULT NULL,
       extensions jsonb DEFAULT NULL)`,
  )}
  CREATE TABLE supabase_functions.hooks (id bigserial PRIMARY KEY, hook_table_id integer, hook_name text,
    created_at timestamptz DEFAULT now(), request_id bigint);

  ${['auth.users', 'storage.buckets', 'storage.objects', 'realtime.messages']
    .map((table) => `ALTER TABLE ${table} ENABLE ROW LEVEL SECURITY;`)
    .join('\n')}
  GRANT USAGE ON SCHEMA public, auth, storage, extensions TO ${API_ROLES};
  GRANT ALL ON storage.buckets, storage.objects TO ${API_ROLES};
  ${['TABLES', 'SEQUENCES', 'FUNCTIONS']
    .map((objects) => `ALTER DEFAULT PRIVILEGES IN SCHEMA public GRANT ALL ON ${objects} TO ${API_ROLES};`)
    .join('\n')}`;
