-- Tables for workloads.sql. Run with psql from the top of the checkout. Rows lie in random order.
-- Sizes scale with -v n=ROWS (default 1,000,000); -v seed=X changes the draw; -v indexes=off saves time.
\if :{?n} \else \set n 1000000 \endif
\if :{?seed} \else \set seed 0.42 \endif
\if :{?indexes} \else \set indexes on \endif
SELECT setseed(:seed) \g /dev/null

-- A long history: 90% of the periods under 10 units, 9.5% up to 1,000, 0.5% up to 10,000.
CREATE FUNCTION pg_temp.history(n int) RETURNS TABLE (id int, s bigint, e bigint, v int) LANGUAGE sql AS $$
  SELECT id, s, s + 1 + floor(len * CASE WHEN mix < 0.9 THEN 10 WHEN mix < 0.995 THEN 1000 ELSE 10000 END)::bigint, v
  FROM (SELECT id, floor(random() * n * 40)::bigint s, random() len, random() mix, floor(random() * 1000)::int v
        FROM generate_series(1, n) id) t $$;
CREATE TABLE history_r AS SELECT * FROM pg_temp.history(:n);
CREATE TABLE history_s AS SELECT * FROM pg_temp.history(:n);

-- Long-lived rows: 1% last up to 8% of the time line, the rest up to 0.01%.
CREATE FUNCTION pg_temp.long_lived(n int) RETURNS TABLE (id int, s bigint, e bigint, v int) LANGUAGE sql AS $$
  SELECT id, s, s + 1 + floor(len * 2 ^ 24 * CASE WHEN mix < 0.01 THEN 0.08 ELSE 0.0001 END)::bigint, v
  FROM (SELECT id, floor(random() * 2 ^ 24)::bigint s, random() len, random() mix, floor(random() * 1000)::int v
        FROM generate_series(1, n) id) t $$;
CREATE TABLE long_small AS SELECT * FROM pg_temp.long_lived(10000);
CREATE TABLE long_big AS SELECT * FROM pg_temp.long_lived(:n);

-- Histories per key: versions follow each other, and one in ten leaves a gap behind it.
CREATE FUNCTION pg_temp.versions(keys int, each int) RETURNS TABLE (k int, s bigint, e bigint, v int) LANGUAGE sql AS $$
  SELECT k, e - len, e - gap, v
  FROM (SELECT k, len, gap, v, sum(len) OVER (PARTITION BY k ORDER BY i) e
        FROM (SELECT k, i, 10 + floor(random() * 200)::int len, (random() < 0.1)::int * 5 gap, floor(random() * 1000)::int v
              FROM generate_series(1, keys) k, generate_series(1, each) i) t) t
  ORDER BY random() $$;
CREATE TABLE keyed_r AS SELECT * FROM pg_temp.versions(:n / 10, 10);
CREATE TABLE keyed_s AS SELECT * FROM pg_temp.versions(:n / 10, 10);
CREATE TABLE hot_r AS SELECT * FROM pg_temp.versions(:n / 2000, 2000);
CREATE TABLE hot_s AS SELECT * FROM pg_temp.versions(:n / 2000, 2000);

-- Many points, looked up in fewer disjoint ranges.
CREATE TABLE bands AS SELECT s, e, v FROM pg_temp.versions(1, :n / 10);
CREATE TABLE points AS
  SELECT floor(random() * (SELECT max(e) FROM bands))::bigint t, floor(random() * 1000)::int v FROM generate_series(1, 3 * :n);

\ir surrogate_data.sql
\ir ../data/load.sql

-- The same rows with a range column, and the indexes that give stock PostgreSQL its best plan.
CREATE TABLE range_r AS SELECT id, int8range(s, e) p, v FROM history_r;
CREATE TABLE range_s AS SELECT id, int8range(s, e) p, v FROM history_s;
\if :indexes
CREATE EXTENSION IF NOT EXISTS btree_gist;
CREATE INDEX ON range_s USING spgist (p);
CREATE INDEX ON long_big USING spgist (int8range(s, e));
CREATE INDEX ON hot_s USING gist (k, int8range(s, e));
CREATE INDEX ON bands (s);
CREATE INDEX ON flights (origin, departed);
CREATE INDEX ON weather (origin, observed);
\endif
VACUUM ANALYZE;
