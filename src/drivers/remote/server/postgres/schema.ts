// What is made in the database on first use. Servers of two releases may share it, so a function that changes
// gets a new number, which a role that may create nothing could not make. Functions keep their plans, which cost more to make than to run. They forbid scans, since a
// plan that was made for an empty table would scan a full one.

const TABLES = `
CREATE TABLE IF NOT EXISTS holdfast_users (
  user_id text COLLATE "C" PRIMARY KEY,
  -- The version of the user's last write, and the latest of those whose rows have been swept.
  clock bigint NOT NULL DEFAULT 0,
  swept bigint NOT NULL DEFAULT 0,
  -- Keys count the removed entries too.
  keys bigint NOT NULL DEFAULT 0,
  entries bigint NOT NULL DEFAULT 0,
  bytes bigint NOT NULL DEFAULT 0
);
CREATE TABLE IF NOT EXISTS holdfast_entries (
  user_id text COLLATE "C" REFERENCES holdfast_users ON DELETE CASCADE,
  key text COLLATE "C",
  version bigint NOT NULL,
  -- A removed entry has no text and no bytes, and stays until it expires.
  text text,
  bytes integer NOT NULL,
  expires timestamptz,
  PRIMARY KEY (user_id, key)
);
CREATE INDEX IF NOT EXISTS holdfast_entries_expires ON holdfast_entries (expires) WHERE expires IS NOT NULL;
-- How each writer's latest turn ended.
CREATE TABLE IF NOT EXISTS holdfast_writers (
  user_id text COLLATE "C" REFERENCES holdfast_users ON DELETE CASCADE,
  writer text COLLATE "C",
  turn bigint NOT NULL,
  results text[] NOT NULL,
  taken timestamptz NOT NULL,
  PRIMARY KEY (user_id, writer)
);`;

/** For each user. A page that writes is one writer, and a few more if its requests overlap or fail. */
export const MAX_WRITERS = 1000;

// Being stable, it sees the clock and the entries at one moment.
const READ = `
CREATE OR REPLACE FUNCTION holdfast_read_1(who text, keys json, room integer)
RETURNS TABLE (clock text, key text, version text, text text)
LANGUAGE plpgsql STABLE SET enable_seqscan = off AS $read$
BEGIN
  SELECT account.clock INTO clock FROM holdfast_users AS account WHERE user_id = who;
  FOR key IN SELECT json_array_elements_text(keys) LOOP
    SELECT entry.version, CASE WHEN expires IS NULL OR expires > now() THEN entry.text END INTO version, text
      FROM holdfast_entries AS entry WHERE user_id = who AND entry.key = holdfast_read_1.key;
    RETURN NEXT;
    room := room - coalesce(octet_length(text), 0);
    EXIT WHEN room <= 0;
  END LOOP;
END $read$;`;

// The lock on the user's row puts that user's writes in one order, which keeps the totals exact and the clock true.
// The clock is never behind the time, so that not even a restored backup gives a version out again.
// A removal leaves its version behind, so that a late request to create the entry fails and other devices hear of it.
const WRITE = `
CREATE OR REPLACE FUNCTION holdfast_write_1(
  who text, writes json, max_entries float8, max_bytes float8, by_writer text, in_turn bigint
) RETURNS text[] LANGUAGE plpgsql SET enable_seqscan = off AS $write$
DECLARE
  account holdfast_users;
  first_clock bigint;
  latest holdfast_writers;
  outcomes text[] := '{}';
  wanted record;
  held record;
  size integer;
  more_keys integer;
  more_entries integer;
  more_bytes integer;
  ending timestamptz;
BEGIN
  LOOP
    SELECT * INTO account FROM holdfast_users WHERE user_id = who FOR NO KEY UPDATE;
    EXIT WHEN FOUND;
    INSERT INTO holdfast_users (user_id) VALUES (who) ON CONFLICT DO NOTHING;
  END LOOP;
  first_clock := account.clock;

  SELECT * INTO latest FROM holdfast_writers WHERE user_id = who AND writer = by_writer;
  IF latest.turn >= in_turn THEN
    RETURN CASE WHEN latest.turn = in_turn THEN latest.results ELSE outcomes END;
  END IF;

  FOR wanted IN SELECT * FROM json_to_recordset(writes) AS w(key text, version text, text text, ttl float8) LOOP
    SELECT version, bytes, text IS NOT NULL AS has_text INTO held
      FROM holdfast_entries WHERE user_id = who AND key = wanted.key;
    size := coalesce(octet_length(wanted.key) + octet_length(wanted.text), 0);
    more_keys := (held.version IS NULL)::integer;
    more_entries := (wanted.text IS NOT NULL)::integer - (held.has_text IS TRUE)::integer;
    more_bytes := size - coalesce(held.bytes, 0);

    IF held.version::text IS DISTINCT FROM wanted.version THEN
      outcomes := array_append(outcomes, 'conflict');
    ELSIF more_entries > 0 AND account.entries >= max_entries
      OR more_keys > 0 AND account.keys >= 4 * max_entries
      OR more_bytes > 0 AND account.bytes + more_bytes > max_bytes THEN
      outcomes := array_append(outcomes, 'full');
    ELSE
      account.clock := greatest(account.clock + 1, (date_part('epoch', now()) * 1e6)::bigint);
      account.keys := account.keys + more_keys;
      account.entries := account.entries + more_entries;
      account.bytes := account.bytes + more_bytes;
      ending := now() + CASE WHEN wanted.text IS NULL THEN interval '1 hour' ELSE wanted.ttl * interval '1 ms' END;
      IF held.version IS NULL THEN
        INSERT INTO holdfast_entries (user_id, key, version, text, bytes, expires)
          VALUES (who, wanted.key, account.clock, wanted.text, size, ending);
      ELSE
        UPDATE holdfast_entries SET version = account.clock, text = wanted.text, bytes = size, expires = ending
          WHERE user_id = who AND key = wanted.key;
      END IF;
      outcomes := array_append(outcomes, account.clock::text);
    END IF;
  END LOOP;

  IF account.clock > first_clock THEN
    UPDATE holdfast_users
      SET clock = account.clock, keys = account.keys, entries = account.entries, bytes = account.bytes
      WHERE user_id = who;
  END IF;

  IF latest.turn IS NOT NULL THEN
    UPDATE holdfast_writers SET turn = in_turn, results = outcomes, taken = now()
      WHERE user_id = who AND writer = by_writer;
  ELSIF by_writer IS NOT NULL THEN
    DELETE FROM holdfast_writers WHERE user_id = who AND writer = ANY (ARRAY(
      SELECT writer FROM holdfast_writers WHERE user_id = who ORDER BY taken DESC OFFSET ${MAX_WRITERS - 1}
    ));
    INSERT INTO holdfast_writers VALUES (who, by_writer, in_turn, outcomes, now());
  END IF;
  RETURN outcomes;
END $write$;`;

const IS_MISSING = `(
  to_regclass('holdfast_users') IS NULL OR to_regclass('holdfast_entries') IS NULL
  OR to_regclass('holdfast_writers') IS NULL
  OR to_regproc('holdfast_read_1') IS NULL OR to_regproc('holdfast_write_1') IS NULL
)`;

// A database may grant each new table to a role that anyone can use, as Supabase did with its anon and authenticated.
// PostgreSQL does not record where a right came from. So one counts as a default grant if the role holds no more than
// the owner's defaults give it, or is one of those two, whose defaults may have been withdrawn since.
//
// They are revoked once, so that a right which is granted afterwards stays. A comment marks that. It has the object's
// id, since a table that is restored from a dump is made anew, and gets the default grants again.
const MARK = "'Holdfast has revoked the default grants on object ' || id";

/** Our tables and functions that have no such mark. */
const UNMARKED = `
SELECT *, pg_has_role(owner, 'USAGE') AS is_owned FROM (
  SELECT 'TABLE', 'r'::"char", oid, oid::regclass::text, relowner, relnamespace, relacl, obj_description(oid, 'pg_class')
  FROM pg_class
  WHERE oid IN (to_regclass('holdfast_users'), to_regclass('holdfast_entries'), to_regclass('holdfast_writers'))
  UNION ALL
  SELECT 'FUNCTION', 'f', oid, oid::regprocedure::text, proowner, pronamespace, proacl, obj_description(oid, 'pg_proc')
  FROM pg_proc WHERE oid IN (to_regproc('holdfast_read_1'), to_regproc('holdfast_write_1'))
) AS ours (kind, type, id, name, owner, schema, acl, comment)
WHERE comment IS DISTINCT FROM ${MARK}`;

/** The roles that hold default grants on one of those. Role 0 is PUBLIC. */
const GRANTEES = `
SELECT grantee, CASE WHEN grantee = 0 THEN 'PUBLIC' ELSE grantee::regrole::text END AS role
FROM (SELECT grantee, array_agg(privilege_type) AS rights FROM aclexplode(acl) GROUP BY grantee) AS held
WHERE grantee <> owner
  -- The functions run with their caller's rights. Anyone may call them, so a server role needs only the tables.
  AND NOT (kind = 'FUNCTION' AND grantee = 0)
  AND (grantee IN (to_regrole('anon'), to_regrole('authenticated')) OR rights <@ ARRAY(
    SELECT given.privilege_type FROM pg_default_acl, aclexplode(defaclacl) AS given
    WHERE defaclrole = owner AND defaclnamespace IN (0, schema) AND defaclobjtype = type AND given.grantee = held.grantee
  ))`;

/** Whether `PREPARE` has work, and the roles, other than one that the server needs, with default grants on the tables. */
export const INSPECT = `
WITH unmarked AS (${UNMARKED})
SELECT ${IS_MISSING} OR EXISTS (SELECT FROM unmarked WHERE is_owned) AS is_due, (
  SELECT string_agg(DISTINCT role, ', ') FROM unmarked, LATERAL (${GRANTEES}) AS grantees
  WHERE kind = 'TABLE' AND CASE WHEN is_owned OR grantee = 0 THEN true ELSE NOT pg_has_role(grantee, 'USAGE') END
) AS exposed`;

/** One statement, so that a pool runs it in one transaction, and new tables are never open to others. */
export const PREPARE = `
DO $prepare$ DECLARE
  object record;
BEGIN
  -- IF NOT EXISTS does not keep two servers that start together apart.
  PERFORM pg_advisory_xact_lock(hashtext('holdfast'));
  IF ${IS_MISSING} THEN
    ${TABLES}
    ${READ}
    ${WRITE}
  END IF;
  FOR object IN
    SELECT kind, name, ${MARK} AS mark, (SELECT string_agg(role, ', ') FROM (${GRANTEES}) AS grantees) AS roles
    FROM (${UNMARKED}) AS unmarked WHERE is_owned
  LOOP
    IF object.roles IS NOT NULL THEN
      EXECUTE format('REVOKE ALL ON %s %s FROM %s CASCADE', object.kind, object.name, object.roles);
    END IF;
    EXECUTE format('COMMENT ON %s %s IS %L', object.kind, object.name, object.mark);
  END LOOP;
END $prepare$`;
