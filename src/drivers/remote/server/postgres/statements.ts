// All that is asked of the database. Numbers come back as text, since clients differ in how they parse a bigint.
// Whatever is new stands here and not in a function, so that a server role which may create nothing can run it.
import { DEVICE_PREFIX, SUM_MODULUS } from "../../protocol.js";
import { ANSWER_BYTES } from "../storage.js";

export const PAGE_ENTRIES = 2500;
export const MAX_CHANGES = 500;

/** The user, and a JSON list of keys. It ends with the entry that fills an answer. */
export const READ = `
SELECT *, (SELECT swept::text FROM holdfast_users WHERE user_id = $1) AS removed
FROM holdfast_read_1($1, $2::text::json, ${ANSWER_BYTES})`;

/** The user, a prefix, the key to start after, and whether to leave the texts empty. It gives at least a clock. */
export const LIST = `
SELECT clock, removed, key, version::text, text, more
FROM (
  SELECT max(clock)::text AS clock, greatest(max(swept), (
    SELECT max(version) FROM holdfast_entries
    WHERE $3::text IS NULL AND user_id = $1 AND key >= $2 AND starts_with(key, $2) AND (text IS NULL OR expires <= now())
  ))::text AS removed
  FROM holdfast_users WHERE user_id = $1
) AS account LEFT JOIN (
  SELECT *, sum(bytes) OVER by_key AS total, row_number() OVER by_key AS place,
    lead(key) OVER by_key IS NOT NULL AS more
  FROM (
    SELECT key, version, CASE WHEN $4 THEN '' ELSE text END AS text,
      CASE WHEN $4 THEN octet_length(key) ELSE bytes END AS bytes
    FROM holdfast_entries
    WHERE user_id = $1 AND key >= $2 AND starts_with(key, $2) AND ($3::text IS NULL OR key > $3)
      AND text IS NOT NULL AND (expires IS NULL OR expires > now())
    ORDER BY key LIMIT ${PAGE_ENTRIES + 1}
  ) AS candidates WINDOW by_key AS (ORDER BY key)
) AS found ON (total <= ${ANSWER_BYTES} OR place = 1) AND place <= ${PAGE_ENTRIES} ORDER BY place`;

/** The user. This is all that a poll costs while nothing changes. */
export const CLOCK = "SELECT clock::text FROM holdfast_users WHERE user_id = $1";

/** The user, and a clock. */
export const CHANGES = `
SELECT clock::text, swept::text, key, version::text,
  (SELECT max(version)::text FROM holdfast_entries WHERE user_id = $1 AND version <= $2::text::bigint) AS kept
FROM holdfast_users LEFT JOIN (
  SELECT key, version FROM holdfast_entries WHERE user_id = $1 AND version > $2::text::bigint LIMIT ${MAX_CHANGES + 1}
) AS changed ON true WHERE user_id = $1`;

/** The user, and a writer. */
export const STANDING = `
SELECT clock::text, (SELECT turn::text FROM holdfast_writers WHERE user_id = $1 AND writer = $2) AS turn
FROM holdfast_users WHERE user_id = $1`;

/** The user, a JSON list of sums, their number, `since` and `after`. It gives at least a clock. The first row has the buckets. */
export const COMPARE = `
WITH live AS (
  SELECT key, version, bytes, version % $3::integer AS bucket FROM holdfast_entries
  WHERE user_id = $1 AND text IS NOT NULL AND (expires IS NULL OR expires > now())
), differing AS (
  SELECT place - 1 AS bucket FROM json_array_elements_text($2::text::json) WITH ORDINALITY AS theirs (total, place)
  LEFT JOIN (SELECT bucket, sum(version % ${SUM_MODULUS}) AS total FROM live GROUP BY bucket) AS ours
    ON ours.bucket = place - 1
  WHERE coalesce(ours.total, 0) <> theirs.total::numeric
), found AS (
  SELECT *, sum(bytes) OVER by_version AS total, row_number() OVER by_version AS place,
    lead(key) OVER by_version IS NOT NULL AS more
  FROM (
    SELECT key, version, CASE WHEN version > $4::text::bigint THEN bytes ELSE octet_length(key) END AS bytes FROM live
    WHERE version > $5::text::bigint AND bucket IN (SELECT bucket FROM differing)
    ORDER BY version LIMIT ${PAGE_ENTRIES + 1}
  ) AS candidates WINDOW by_version AS (ORDER BY version)
)
SELECT clock, removed, key, found.version::text, more,
  (SELECT text FROM holdfast_entries WHERE user_id = $1 AND key = found.key AND found.version > $4::text::bigint) AS text,
  CASE WHEN coalesce(place, 1) = 1 THEN (SELECT json_agg(bucket)::text FROM differing) END AS differing
FROM (SELECT max(clock)::text AS clock, max(swept)::text AS removed FROM holdfast_users WHERE user_id = $1) AS account
LEFT JOIN found ON (total <= ${ANSWER_BYTES} OR place = 1) AND place <= ${PAGE_ENTRIES} ORDER BY place`;

/** The user. A new writer pushes out the one that has been idle for longest, so devices are dated ahead of all pages. */
export const KEEP_DEVICES = `
UPDATE holdfast_writers SET taken = taken + interval '100 years'
WHERE user_id = $1 AND starts_with(writer, '${DEVICE_PREFIX}') AND taken <= now()`;

/** Hundreds of calls may share a statement, so each reads little. */
const SMALL_BYTES = 16_000;

/** A JSON list of calls. It gives a row for each, in their order, with its results and the entries of its keys as JSON. */
export const WRITE = `
SELECT to_json(results)::text AS results, (
  SELECT json_agg(entry)::text FROM holdfast_read_1(who, keys, ${SMALL_BYTES}) AS entry
  WHERE keys IS NOT NULL AND coalesce(octet_length(entry.text), 0) <= ${SMALL_BYTES}
) AS found
FROM ROWS FROM (
  json_to_recordset($1::text::json)
    AS (who text, writes json, max_entries float8, max_bytes float8, writer text, turn bigint, keys json)
) WITH ORDINALITY AS call, holdfast_write_1(who, writes, max_entries, max_bytes, writer, turn) AS results
ORDER BY call.ordinality`;

export const SWEEP_ROWS = 2000;

/** Like a write, it locks a user before that user's entries. It passes over those who are busy. */
export const SWEEP = `
WITH due AS (
  SELECT user_id, key FROM holdfast_entries WHERE expires <= now() ORDER BY expires LIMIT ${SWEEP_ROWS}
), locked AS (
  SELECT user_id FROM holdfast_users WHERE user_id IN (SELECT user_id FROM due) FOR NO KEY UPDATE SKIP LOCKED
), gone AS (
  DELETE FROM holdfast_entries AS entry USING due JOIN locked USING (user_id)
  WHERE entry.user_id = due.user_id AND entry.key = due.key AND expires <= now()
  RETURNING entry.user_id, version, bytes, text IS NOT NULL AS had_text
), freed AS (
  SELECT user_id, max(version) AS version, count(*) AS keys, count(*) FILTER (WHERE had_text) AS entries,
    sum(bytes) AS bytes
  FROM gone GROUP BY user_id
)
UPDATE holdfast_users AS account
SET swept = greatest(swept, freed.version), keys = account.keys - freed.keys,
  entries = account.entries - freed.entries, bytes = account.bytes - freed.bytes
FROM freed WHERE account.user_id = freed.user_id RETURNING freed.keys::text`;
