-- The nodes read their inputs as vectors, and apply the filters and target lists of the scans themselves.
-- setup
CREATE TABLE event (
  note text, id int, code varchar(40), amount numeric, at timestamptz, who uuid, length interval, small smallint, mac macaddr);
INSERT INTO event
  SELECT CASE WHEN i % 3 = 0 THEN repeat('n', i % 200) END, i, repeat('k', i % 19), (i % 50 - 20) * 1.25,
         CASE WHEN i % 31 <> 0 THEN timestamptz '2023-03-20' + i * interval '401 min' END,
         CASE WHEN i % 17 <> 0 THEN md5((i % 5)::text)::uuid END, i % 4 * interval '12 hours', i % 300 - 150,
         ('08:00:2b:01:02:0' || i % 3)::macaddr
  FROM generate_series(1, 900) i;
INSERT INTO event (id, note, code, at)
  VALUES (901, repeat('long', 9000), 'k', 'infinity'), (902, NULL, 'k', '-infinity'), (903, NULL, 'k', '0044-03-15 BC'),
         (904, NULL, 'k', '1893-03-31 23:06:00+00'), (905, NULL, 'k', '200000-01-01');
CREATE TABLE term AS
  SELECT i id, repeat('k', i % 19) code, md5((i % 5)::text)::uuid who, (i % 3 || ' days')::interval length,
         ('08:00:2b:01:02:0' || i % 2)::macaddr mac, date '2023-03-20' + i * 3 s,
         CASE WHEN i % 8 <> 0 THEN date '2023-03-20' + i * 3 + i % 25 END e
  FROM generate_series(1, 80) i;
CREATE TABLE parted (id int, gone text, code text, s date, e date) PARTITION BY HASH (id);
ALTER TABLE parted DROP gone;
CREATE TABLE parted_0 (e date, s date, code text, id int);
ALTER TABLE parted ATTACH PARTITION parted_0 FOR VALUES WITH (MODULUS 20, REMAINDER 0);
DO $$ BEGIN FOR i IN 1..19 LOOP
  EXECUTE format('CREATE TABLE parted_%s PARTITION OF parted FOR VALUES WITH (MODULUS 20, REMAINDER %s)', i, i);
END LOOP; END $$;
INSERT INTO parted SELECT id, code, s, e FROM term;
CREATE VIEW dated AS SELECT v.*, t.id term, t.code term_code FROM event v JOIN term t ON v.at::date BETWEEN t.s AND t.s + 2;
ANALYZE;

-- case keys_around_the_length_that_fits_in_a_row node
SELECT v.id, t.id, v.code, t.code FROM event v JOIN term t ON t.code = v.code AND v.at::date BETWEEN t.s AND t.e;
SELECT v.id, t.id FROM event v JOIN term t ON t.code || '' = v.code AND v.at::date BETWEEN t.s AND t.e;

-- case keys_of_a_fixed_length node
SELECT v.id, t.id, v.who, v.mac FROM event v LEFT JOIN term t
  ON (t.who, t.length, t.mac) = (v.who, v.length, v.mac) AND v.at::date >= t.s AND v.at::date < coalesce(t.e, 'infinity');

-- case filters_on_the_scans node
SELECT id, term FROM dated WHERE code <> 'kkk' AND (amount * 2 > small OR note IS NULL) AND NOT small IN (1, 2, 3);
SELECT id, term FROM dated WHERE note LIKE 'nn%' AND lower(note) || code <> 'nnnkkk' OR (amount > 1 AND who IS NULL) IS NULL;
SELECT id, term FROM dated WHERE CASE WHEN small = 0 THEN true ELSE 300 / small > 4 END AND amount <= (SELECT 10.0);

-- case overflow_in_a_filter node
SELECT id, term FROM dated WHERE small * small > 0 AND id + 2147482000 > 0;
SELECT id, term FROM dated WHERE small * small > 0 AND small * 300::smallint > 0;
SELECT id, term FROM dated WHERE id + 2147483000 > 0;

-- case days_in_zones_whose_clocks_change node
CREATE TEMP VIEW days AS
  SELECT v.id, v.at::date, v.at::timestamp::date plain, date_trunc('day', v.at) midnight, date_trunc('week', v.at) week,
         date_trunc('quarter', v.at::timestamp) quarter, extract(year FROM v.at) AS year, extract(dow FROM v.at::date) dow,
         date_part('month', v.at) AS month, date_trunc('month', v.at::date) of_date
  FROM event v OFFSET 0;
CREATE TEMP VIEW joined AS SELECT d.* FROM days d LEFT JOIN term t ON d.at BETWEEN t.s AND t.s + 1;
SET LOCAL timezone = 'Europe/Berlin';
TABLE joined;
SET LOCAL timezone = 'America/Havana';
TABLE joined;
SET LOCAL timezone = 'Pacific/Chatham';
TABLE joined;

-- case long_values_pass_through node
SELECT id, term, md5(note), length(note || code) FROM dated WHERE note IS NOT NULL;
SELECT v.id, t.id, md5(v.note) FROM event v LEFT JOIN term t ON t.code = v.code AND v.at::date BETWEEN t.s AND t.e;

-- case one_join_feeds_another node
SELECT d.id, d.term, t.id, md5(d.note) FROM dated d JOIN term t ON t.code = d.term_code AND d.at::date BETWEEN t.s - 9 AND t.e;
SELECT count(*), sum(d.twice) FROM (SELECT at, amount * 2 twice FROM dated WHERE id % 2 = 0 OFFSET 0) d
  JOIN term t ON d.at::date BETWEEN t.s AND t.e WHERE d.twice > 0;

-- case partitions_with_filters node
SELECT v.id, p.id FROM event v JOIN parted p ON p.code = v.code AND v.at::date BETWEEN p.s AND p.e WHERE p.id % 3 > 0;

-- case partitions_pruned_in_each_rescan node
SELECT n, (SELECT count(*) + sum(p.id) FROM event v JOIN parted p ON v.at::date BETWEEN p.s AND p.e
           WHERE p.id IN (n, n + 1, 9) AND v.small > n - 99)
FROM generate_series(1, 25) n;

-- case constructed_ranges_with_every_kind_of_bound node
SELECT a.id, b.id FROM term a JOIN term b ON daterange(a.s, a.e, '[]') && daterange(b.s, b.e, '(]') AND a.who = b.who;
SELECT a.id, b.id FROM term a JOIN term b ON daterange(a.s, a.e, '()') && daterange(b.s, b.e) AND a.who = b.who;
SELECT a.id, b.id FROM term a JOIN term b ON tsrange(a.s, a.e, '(]') && tsrange(b.s, b.e, '()') AND a.who = b.who;

-- case bounds_taken_out_of_ranges node
CREATE TEMP TABLE ranged AS
  SELECT id, daterange(CASE WHEN id % 9 > 0 THEN s END, e) days, tsrange(s, e, (ARRAY['[)', '(]', '[]'])[1 + id % 3]) times FROM term;
SELECT a.id, b.id FROM ranged a JOIN ranged b ON lower(a.days) < upper(b.days) AND lower(b.days) < upper(a.days);
SELECT a.id, b.id FROM ranged a JOIN ranged b ON lower(a.times) < upper(b.times) AND lower(b.times) < upper(a.times);

-- case nulls_beyond_the_first_64_columns node
DO $$ BEGIN EXECUTE format('CREATE TEMP TABLE wide AS SELECT %s, i s, i + 3 e FROM generate_series(1, 40) i', (
  SELECT string_agg(format('nullif(i * %s %% 11, 0)%s c%1$s', j, CASE WHEN j % 3 = 0 THEN '::text' END), ', ')
  FROM generate_series(1, 70) j)); END $$;
SELECT a.*, b.c64, b.c65 FROM wide a JOIN wide b ON a.s < b.e AND b.s < a.e WHERE b.c70 > 1;
