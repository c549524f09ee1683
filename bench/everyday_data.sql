-- Tables for everyday.sql and harm.sql, shaped as applications keep them: uuid and text keys, numeric money, timestamptz,
-- NULL or 9999-12-31 for "still current", columns that no query reads, skewed keys, events in the order of their arrival.
-- Sizes scale with -v n=ROWS (default 1,000,000); -v seed=X changes the draw.
\if :{?n} \else \set n 1000000 \endif
\if :{?seed} \else \set seed 0.42 \endif
SET timezone = 'UTC';
SET work_mem = '256MB';
SET maintenance_work_mem = '1GB';
SELECT setseed(:seed) \g /dev/null

CREATE FUNCTION pg_temp.pick(choices text[]) RETURNS text LANGUAGE sql
  AS 'SELECT choices[1 + floor(random() ^ 2 * cardinality(choices))]';
-- Versions that follow each other from some day in 2020 or 2021. The last has no end.
CREATE FUNCTION pg_temp.versions(keys int, each int) RETURNS TABLE (k int, s timestamptz, e timestamptz) LANGUAGE sql AS $$
  SELECT k, s, lead(s) OVER (PARTITION BY k ORDER BY s)
  FROM (SELECT DISTINCT k, timestamptz '2020-01-01' + floor(random() * CASE i WHEN 1 THEN 6e7 ELSE 15e7 END) * interval '1 s' s
        FROM generate_series(1, keys) k, generate_series(1, each) i) t $$;

CREATE TABLE customer_history AS
  SELECT md5(k::text)::uuid customer_id, 'Customer no. ' || k AS name,
         pg_temp.pick('{consumer,small business,enterprise,public sector}') segment,
         pg_temp.pick('{US,DE,GB,FR,JP,BR,IN,CA,AU,ES,IT,NL}') country, s valid_from, e valid_to
  FROM pg_temp.versions(:n / 5, 5) ORDER BY s;
CREATE TABLE tier_history AS
  SELECT md5(k::text)::uuid customer_id, pg_temp.pick('{basic,silver,gold}') tier, s valid_from, e valid_to
  FROM pg_temp.versions(:n / 5, 3) WHERE random() < 0.9 ORDER BY s;
CREATE TABLE price_history AS
  SELECT 'SKU-' || lpad(k::text, 6, '0') sku, 'category ' || k % 40 category, (1 + random() * 200)::numeric(10, 2) price,
         s::date first_day, coalesce(e::date - 1, '9999-12-31') last_day
  FROM pg_temp.versions(:n / 50, 20) WHERE e IS NULL OR e::date > s::date ORDER BY s;
CREATE TABLE orders AS
  SELECT i::bigint order_id, md5((1 + floor(random() ^ 2 * :n / 5))::text)::uuid customer_id,
         'SKU-' || lpad((1 + floor(random() ^ 3 * :n / 50))::text, 6, '0') sku, 1 + floor(random() * 5)::int quantity,
         pg_temp.pick('{delivered,delivered,shipped,cancelled}') status, CASE WHEN random() < 0.2 THEN 'leave at the door' END note,
         timestamptz '2022-01-01' + floor(i * 9e7 / (2 * :n)) * interval '1 s' ordered_at
  FROM generate_series(1, 2 * :n) i;

-- About a year each; those that reach 2025 are still running.
CREATE TABLE subscriptions AS
  SELECT id, account_id, plan, mrr, started, CASE WHEN started + days < '2025-01-01' THEN started + days END ended
  FROM (SELECT id, floor(random() * :n / 8)::int account_id, pg_temp.pick('{starter,team,business,enterprise}') plan,
               round((5 + random() * 495)::numeric, 2) mrr, date '2022-01-01' + floor(sqrt(random()) * 1095)::int started,
               1 + floor(-ln(1 - random()) * 365)::int days
        FROM generate_series(1, :n / 4) id) t;

-- One trading day. No two quotes have the same time.
CREATE TABLE quotes AS
  SELECT symbol, quoted_at, bid, bid + 0.25 ask
  FROM (SELECT 'S' || floor(random() ^ 2 * 500) symbol, floor(400 + random() * 40) / 4 bid,
               timestamptz '2024-06-03 13:30' + (i::bigint * (11700000000 / :n) + floor(random() * 1000)) * interval '1 us' quoted_at
        FROM generate_series(1, 2 * :n) i) t;
CREATE TABLE trades AS
  SELECT i trade_id, 'S' || floor(random() ^ 2 * 520) symbol, 100 * (1 + floor(random() * 10))::int size,
         timestamptz '2024-06-03 13:30' + (i::bigint * (46800000000 / :n) + floor(random() * 9000)) * interval '1 us' traded_at
  FROM generate_series(1, :n / 2) i;

-- A month of sessions of about 40 minutes: some 450 at a time.
CREATE TABLE sessions AS
  SELECT session_id, user_id, country, bitrate, started, started + ceil(-ln(1 - random()) * 2400) * interval '1 s' ended
  FROM (SELECT i session_id, floor(random() ^ 3 * :n / 20)::int user_id, pg_temp.pick('{US,DE,GB,FR,JP,BR,IN,CA,AU,ES,IT,NL}') country,
               floor(300 + random() * 8000)::int bitrate, timestamptz '2024-06-01' + floor((i + random()) * 5.184) * interval '1 s' started
        FROM generate_series(1, :n / 2) i) t;

-- The keys and indexes that such tables have.
ALTER TABLE customer_history ADD PRIMARY KEY (customer_id, valid_from);
ALTER TABLE tier_history ADD PRIMARY KEY (customer_id, valid_from);
ALTER TABLE price_history ADD PRIMARY KEY (sku, first_day);
ALTER TABLE orders ADD PRIMARY KEY (order_id);
ALTER TABLE subscriptions ADD PRIMARY KEY (id);
ALTER TABLE trades ADD PRIMARY KEY (trade_id);
ALTER TABLE sessions ADD PRIMARY KEY (session_id);
CREATE INDEX ON orders (ordered_at);
CREATE INDEX ON quotes (symbol, quoted_at);
CREATE INDEX ON sessions (user_id, started);
CREATE INDEX ON sessions (started);
VACUUM ANALYZE;
