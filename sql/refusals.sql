-- Each thing that a sequenced query cannot do has its own message and hint. EXPLAIN shows that planning raises them.
\pset format unaligned
\pset tuples_only on
LOAD 'temporal_ext';
CREATE TEMP TABLE a (k int, p int4range, m int4multirange, d daterange);
CREATE TEMP TABLE b (k int, p int4range);
CREATE FUNCTION pg_temp.refusal(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    hint text;
BEGIN
    EXECUTE 'EXPLAIN ' || query;
    RETURN 'accepted';
EXCEPTION WHEN OTHERS THEN
    GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT;
    RETURN format(E'%s: %s\nHINT: %s', SQLSTATE, SQLERRM, hint);
END $$;

-- Where the marker stands
SELECT pg_temp.refusal('SELECT k FROM a WHERE valid_time(p) @> 1');
SELECT pg_temp.refusal('SELECT k FROM a WHERE k = 1 OR valid_time(p) IS NOT NULL');
SELECT pg_temp.refusal('DELETE FROM a WHERE valid_time(p) IS NOT NULL');
SELECT pg_temp.refusal('SELECT 1 FROM a JOIN b ON valid_time(a.p, b.p) @> 1');
SELECT pg_temp.refusal('UPDATE a SET p = valid_time(p)');
SELECT pg_temp.refusal('DELETE FROM a RETURNING valid_time(p)');
SELECT pg_temp.refusal('INSERT INTO b VALUES (1, valid_time(int4range(1, 2)))');
SELECT pg_temp.refusal('MERGE INTO a USING b ON a.k = b.k WHEN MATCHED THEN UPDATE SET p = valid_time(a.p, b.p)');
SELECT pg_temp.refusal('SELECT k FROM a LIMIT lower(valid_time(int4range(1, 2)))');
SELECT pg_temp.refusal('SELECT * FROM a, periods(valid_time(p), 1)');
SELECT pg_temp.refusal('SELECT valid_time(a.p), valid_time(b.p) FROM a, b');

-- Its arguments
SELECT pg_temp.refusal('SELECT valid_time(a.p * b.p) FROM a, b');
SELECT pg_temp.refusal('SELECT valid_time(p, int4range(0, (random() * 9)::int)) FROM a');
SELECT pg_temp.refusal('SELECT valid_time(m) FROM a');
SELECT pg_temp.refusal('SELECT valid_time(int4range(min(k), max(k))) FROM a');
SELECT pg_temp.refusal('SELECT valid_time(unnest(m)) FROM a');
SELECT pg_temp.refusal('SELECT valid_time(valid_time(p)) FROM a');
SELECT pg_temp.refusal('SELECT valid_time(p, p, p, p, p, p, p, p, p, p, p, p, p, p, p, p) FROM a');
SELECT pg_temp.refusal('SELECT valid_time(p, p, p, p, p, p, p, p, p, p, p, p, p, p, p, p, p) FROM a');

-- Bounds as arguments
SELECT pg_temp.refusal('SELECT valid_time(lower(d)) FROM a');
SELECT pg_temp.refusal('SELECT valid_time(k, k, k) FROM a');
SELECT pg_temp.refusal('SELECT valid_time(d, lower(d), upper(d)) FROM a');
SELECT pg_temp.refusal('SELECT valid_time(k, k, p) FROM a');
SELECT pg_temp.refusal('SELECT valid_time(k, k, k, k, k, k, k, k, k, k, k, k, k, k, k, k, k, k) FROM a');

-- Islands
SELECT pg_temp.refusal('SELECT island(p) FROM a');
SELECT pg_temp.refusal('SELECT count(*) FROM a WHERE island(p) @> 1 GROUP BY island(p)');
SELECT pg_temp.refusal('SELECT count(*) FROM a GROUP BY island(p), island(p, 1)');
SELECT pg_temp.refusal('SELECT count(*) FROM a GROUP BY island(p), valid_time(p)');
SELECT pg_temp.refusal('SELECT count(*) FROM a GROUP BY island(p, k)');
SELECT pg_temp.refusal('SELECT count(*) FROM a GROUP BY island(unnest(m))');
SELECT pg_temp.refusal('SELECT count(*) FROM a GROUP BY island(p, interval ''1 day'')');
SELECT pg_temp.refusal('SELECT count(*) FROM a GROUP BY ROLLUP (k), island(p)');

-- Grouping and DISTINCT
SELECT pg_temp.refusal('SELECT count(*), valid_time(p) AS p FROM a GROUP BY p');
SELECT pg_temp.refusal('SELECT count(*) FROM a GROUP BY lower(valid_time(p))');
SELECT pg_temp.refusal('SELECT DISTINCT k + lower(valid_time(p)) FROM a');
SELECT pg_temp.refusal('SELECT count(*) FROM a GROUP BY valid_time(p), k + lower(valid_time(p))');
SELECT pg_temp.refusal('SELECT rank() OVER (ORDER BY valid_time(p)) FROM a');
SELECT pg_temp.refusal('SELECT lag(valid_time(p)) OVER (ORDER BY k) FROM a');
SELECT pg_temp.refusal('SELECT DISTINCT ON (k, valid_time(p)) k FROM a');
SELECT pg_temp.refusal('SELECT DISTINCT ON (k) k, periods(valid_time(p), 1) FROM a');
SELECT pg_temp.refusal('SELECT k, valid_time(p) AS t FROM a GROUP BY ROLLUP (k), t');
SELECT pg_temp.refusal('SELECT valid_time(p) FROM a FOR UPDATE');

-- Subqueries
SELECT pg_temp.refusal('SELECT valid_time(p) FROM a WHERE k = 1 OR EXISTS (SELECT valid_time(b.p) FROM b)');
SELECT pg_temp.refusal('SELECT k FROM a WHERE EXISTS (SELECT valid_time(b.p) FROM b)');
SELECT pg_temp.refusal('SELECT valid_time(p) FROM a WHERE EXISTS (SELECT valid_time(b.p) FROM b LIMIT 0)');
SELECT pg_temp.refusal('SELECT valid_time(p) FROM a WHERE EXISTS (SELECT count(*) FROM b GROUP BY valid_time(b.p))');
SELECT pg_temp.refusal('SELECT valid_time(p) FROM a WHERE EXISTS (SELECT valid_time(p) FROM b UNION SELECT valid_time(p) FROM b)');
SELECT pg_temp.refusal('SELECT valid_time(p) FROM a WHERE EXISTS (SELECT valid_time(p) FROM b
    WHERE EXISTS (SELECT valid_time(c.p) FROM b c WHERE c.k = a.k))');
SELECT pg_temp.refusal('SELECT valid_time(d) FROM a WHERE EXISTS (SELECT valid_time(b.p) FROM b)');
SELECT pg_temp.refusal('SELECT valid_time(p) FROM a WHERE EXISTS (SELECT valid_time(b.p * a.p) FROM b)');
SELECT pg_temp.refusal('SELECT valid_time(p) FROM a WHERE NOT EXISTS (SELECT valid_time(b.p, int4range(a.k, 9)) FROM b)');
SELECT pg_temp.refusal('SELECT valid_time(p) FROM a WHERE p IN (SELECT valid_time(b.p) FROM b)');
SELECT pg_temp.refusal('SELECT (SELECT valid_time(b.p) FROM b) FROM a');
SELECT pg_temp.refusal('SELECT valid_time(a.p, l.p) FROM a LEFT JOIN LATERAL (SELECT p FROM b WHERE b.k = a.k LIMIT 1) l ON true');

-- Set operations
SELECT pg_temp.refusal('SELECT valid_time(p) FROM a EXCEPT SELECT p FROM b');
SELECT pg_temp.refusal('SELECT valid_time(p) FROM a UNION ALL SELECT p FROM b');
SELECT pg_temp.refusal('SELECT p, valid_time(p) FROM a UNION SELECT valid_time(p), p FROM b');
SELECT pg_temp.refusal('SELECT lower(valid_time(p)) FROM a UNION SELECT lower(valid_time(p)) FROM b');
SELECT pg_temp.refusal('WITH RECURSIVE r (p) AS (SELECT valid_time(p) FROM a UNION SELECT valid_time(r.p, b.p) FROM r, b) TABLE r');

-- Nesting
SELECT depth, pg_temp.refusal(repeat('SELECT valid_time(p) AS p FROM (', depth) || 'TABLE b' || repeat(') s', depth))
  FROM generate_series(100, 101) depth;

-- A marker that no query level owns
ALTER TABLE b ADD CHECK (valid_time(p) @> k);
