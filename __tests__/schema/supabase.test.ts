import { expect, test } from '@jest/globals';
import { project } from '../support/project.js';

test("a migration may use what Supabase's own services provide", async () => {
  const sql = `SELECT realtime.send('{}', 'event', 'topic', private => false);
    SELECT vault.update_secret(vault.create_secret('a', 'name'), new_secret => 'b');
    CREATE VIEW slow AS SELECT query FROM extensions.pg_stat_statements;
    CREATE VIEW strong AS SELECT id, tag FROM auth.sessions WHERE aal = 'aal2'::auth.aal_level;
    CREATE TABLE teams (provider uuid REFERENCES auth.sso_providers, updated_at timestamptz);
    CREATE FUNCTION announce() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
      PERFORM realtime.broadcast_changes('teams', TG_OP, TG_OP, TG_TABLE_NAME, TG_TABLE_SCHEMA, NEW, OLD);
      RETURN NULL;
    END $$;
    CREATE TRIGGER announce AFTER INSERT ON teams FOR EACH ROW EXECUTE FUNCTION announce();
    CREATE TRIGGER touch BEFORE INSERT ON teams FOR EACH ROW EXECUTE FUNCTION storage.update_updated_at_column();
    INSERT INTO teams DEFAULT VALUES;
    INSERT INTO storage.buckets (id, name, type) VALUES ('a', 'a', 'STANDARD');
    CREATE POLICY listing ON storage.objects USING (storage.allow_only_operation('object.list'));
    CREATE EXTENSION IF NOT EXISTS pg_stat_statements WITH SCHEMA extensions;`;
  const home = project({ 'supabase/config.toml': '', 'supabase/migrations/20250101000000_a.sql': sql });

  expect(await home.cli(['schema'])).toMatchObject({ code: 0, err: expect.not.stringContaining('error') });
});
