-- Tables for the experiments of the papers, drawn as each describes its own. The seed and the sizes are fixed.
SELECT setseed(0.42) \g /dev/null

-- The partition join, figure 5 and section 4.3: 262,144 rows of 128 bytes, ten to an object, over a million chronons.
-- A long-lived row starts in the first half of that time and lasts a half. The others last one chronon.
CREATE FUNCTION pg_temp.objects(long_lived int) RETURNS TABLE (id int, k int, s int, e int, padding text) LANGUAGE sql AS $$
  SELECT id, k, s, s + len, repeat('x', 111)
  FROM (SELECT id, floor(random() * 26214)::int k, len, floor(random() * (1000001 - len))::int s
        FROM (SELECT id, CASE WHEN id::bigint * 7919 % 262144 < long_lived THEN 500000 ELSE 1 END len
              FROM generate_series(1, 262144) id) t) t $$;
CREATE TABLE objects_16000_r AS SELECT * FROM pg_temp.objects(16000);
CREATE TABLE objects_16000_s AS SELECT * FROM pg_temp.objects(16000);
CREATE TABLE objects_128000_r AS SELECT * FROM pg_temp.objects(128000);
CREATE TABLE objects_128000_s AS SELECT * FROM pg_temp.objects(128000);

-- OIP, figure 8: long-lived rows last up to 8% of the time range, and the others up to 0.01%.
CREATE TABLE lifetimes AS
  SELECT side, percent, s, s + 1 + floor(len * 2 ^ 24 * CASE WHEN mix * 100 < percent THEN 0.08 ELSE 0.0001 END)::int e
  FROM (SELECT side, floor(random() * 2 ^ 24)::int s, random() len, random() mix
        FROM unnest('{r,s}'::text[]) side, generate_series(1, 20000)) t, unnest('{0,5,25}'::int[]) percent;

-- DIP, section 8.1: a row for each granule of time. 90% last under 10 granules, 9.5% up to 1,000 and 0.5% up to 10,000.
CREATE TABLE feed AS
  SELECT side, s, s + 1 + floor(len * CASE WHEN mix < 0.9 THEN 9 WHEN mix < 0.995 THEN 1000 ELSE 10000 END)::int e
  FROM (SELECT side, floor(random() * 160000)::int s, random() len, random() mix
        FROM unnest('{r,s}'::text[]) side, generate_series(1, 160000)) t;

-- The aggregation tree, section 6: 65,536 rows over a million instants. Short-lived rows last up to 1,000, and
-- long-lived ones 200,000 to 800,000.
CREATE TABLE employed AS
  SELECT percent, row_number() OVER (PARTITION BY percent ORDER BY s, len)::int place, s, s + len e, floor(random() * 1000)::int salary
  FROM (SELECT percent, len, floor(random() * (1000000 - len))::int s
        FROM (SELECT percent, CASE WHEN random() * 100 < percent THEN 200000 + floor(random() * 600000) ELSE 1 + floor(random() * 1000) END::int len
              FROM unnest('{0,80}'::int[]) percent, generate_series(1, 65536)) t) t;

\ir surrogate_data.sql

-- A high target for one column makes ANALYZE read every row, so that the plans are the same each time.
SELECT format('ALTER TABLE %I ALTER %I SET STATISTICS 1100', table_name, column_name)
  FROM information_schema.columns WHERE table_schema = 'public' AND ordinal_position = 1 \gexec
VACUUM ANALYZE;
