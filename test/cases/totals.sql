-- setup
-- Some periods are open, empty or reversed, some keys and values are NULL, and the numerics differ in scale.
CREATE TABLE stay AS
  SELECT i id, CASE WHEN i % 23 <> 0 THEN i % 3 END ward, (ARRAY['a', 'b', 'a name that is too long for a row'])[i % 4] kind,
         CASE WHEN i % 41 <> 0 THEN i * 37 % 101 END s,
         CASE WHEN i % 7 <> 0 THEN i * 37 % 101 + i * 13 % 40 - 2 END e,
         CASE WHEN i % 11 <> 0 THEN i * 53 % 19 - 4 END v, round(i * 1.375 - 60, i % 3) fee, (i * 29 % 17 / 4.0)::float8 f,
         md5((i % 40)::text)::uuid guest
  FROM generate_series(1, 120) i;
ALTER TABLE stay ADD PRIMARY KEY (id);
CREATE TABLE visit AS
  SELECT i id, CASE WHEN i % 29 <> 0 THEN i % 4 END ward, CASE WHEN i % 13 <> 0 THEN i * 41 % 150 - 10 END t,
         i * 31 % 7 v, i * 0.25 price
  FROM generate_series(1, 90) i;
ALTER TABLE visit ADD PRIMARY KEY (id);
CREATE TABLE odd (id serial, s int, e int, m numeric, f float8, r float4);
INSERT INTO odd (s, e, m, f, r) VALUES
  (0, 50, 1.5, 1, 1), (10, 20, 1e30, 'infinity', 2), (15, 60, 0.0000000000000000001, 2, 'NaN'), (40, 45, 'NaN', 'NaN', 0.5),
  (70, 90, 'infinity', '-infinity', 3), (85, 99, '-infinity', '-0', 4), (0, 130, 99999999999999, 0.5, 8),
  (100, 120, 2.000, 4, NULL), (500, 600, 1, 1e308, 3e38), (500, 600, 1, 1e308, 3e38);
-- These exceed a work_mem of 64kB, and most of them are valid at once.
CREATE TABLE lease AS
  SELECT i id, i % 2 k, i % 3 kind, i * 7919 % 1009 s, CASE WHEN i % 3 <> 0 THEN i * 7919 % 1009 + i * 31 % 700 + 1 END e,
         (i * 17 % 1000) / 10.0::numeric(3, 1) rent
  FROM generate_series(1, 700) i;
ALTER TABLE lease ADD PRIMARY KEY (id);
CREATE FUNCTION inverse(x int) RETURNS int LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS 'BEGIN RETURN 1000 / x; END';
ANALYZE;

-- case one_total totals
SELECT count(*), count(b.v), sum(b.v), avg(b.v), sum(b.fee), avg(b.fee), min(b.fee), max(b.v), sum(b.f), avg(b.f), min(b.f)
FROM stay a JOIN stay b ON a.s < b.e AND b.s < a.e;

-- case no_pairs totals
SELECT count(*), sum(b.fee), min(b.v) FROM visit a JOIN stay b ON a.t + 1000 BETWEEN b.s AND b.e;

-- case calendar_by_class totals
SELECT day, kind, count(*), sum(fee), max(v)
FROM generate_series(-5, 150, 5) day JOIN stay ON s <= day AND day < coalesce(e, 9999) GROUP BY 1, 2;

-- case calendar_with_empty_days totals
SELECT day, kind, count(*), count(id), sum(coalesce(fee, 1.000))
FROM generate_series(-20, 150, 5) day LEFT JOIN stay ON s <= day AND (day < e OR e IS NULL) GROUP BY 1, 2;

-- case overlaps_of_each_row totals
SELECT a.id, a.kind, count(*), min(b.s), max(b.e), sum(b.v::bigint)
FROM stay a JOIN stay b ON a.ward = b.ward AND a.s < b.e AND b.s < a.e GROUP BY a.id;

-- case ranges_by_text_key totals
SELECT a.id, count(b.id), avg(b.fee)
FROM stay a LEFT JOIN stay b ON a.kind = b.kind AND int4range(a.s, a.s + 9) && int4range(b.s, b.s + b.id % 30)
GROUP BY a.id;

-- case keys_that_may_be_null totals
SELECT a.id, count(*) FROM stay a JOIN stay b ON a.ward IS NOT DISTINCT FROM b.ward AND a.s <= b.e AND b.s <= a.e GROUP BY 1;

-- case window_around_each_row totals
SELECT a.id, count(b.v), min(b.price), max(b.v), avg(b.v)
FROM visit a LEFT JOIN visit b ON a.ward = b.ward AND b.t BETWEEN a.t - 12 AND a.t + 12 GROUP BY 1;

-- case running_total totals
SELECT a.id, sum(b.price), max(b.v) FROM visit a JOIN visit b ON a.ward = b.ward AND b.t <= a.t GROUP BY 1;

-- case total_of_later_rows totals
SELECT a.id, sum(b.price), min(b.v), count(*) FROM visit a LEFT JOIN visit b ON b.t > a.t GROUP BY 1;

-- case bounds_that_are_ranked totals
SELECT a.id, count(b.id), sum(b.v) FROM visit a LEFT JOIN stay b ON b.fee < a.price AND a.price <= b.fee + 30 GROUP BY 1;

-- case right_join totals
SELECT b.id, count(a.id), sum(a.fee) FROM stay a RIGHT JOIN visit b ON b.t BETWEEN a.s AND a.e AND b.v > 1 GROUP BY 1;

-- case grouped_by_the_padded_side totals
SELECT b.kind, count(*), sum(a.price), avg(a.v), max(a.price), sum(a.v::float8)
FROM visit a LEFT JOIN stay b ON a.t BETWEEN b.s AND b.e GROUP BY 1;

-- case a_class_for_each_row totals
SELECT b.id, count(*), sum(a.v) FROM visit a LEFT JOIN stay b ON a.t BETWEEN b.s AND b.e GROUP BY 1;

-- case arguments_of_both_sides totals
SELECT a.ward, sum(a.price), sum(b.fee * b.v + 1), min(a.price), max(b.f), count(a.t), count(b.kind), sum(2)
FROM visit a JOIN stay b ON a.t BETWEEN b.s AND b.e GROUP BY 1 HAVING count(*) > 10;

-- case key_of_both_sides totals
SELECT a.v + b.v, a.ward = b.ward, count(*) FROM visit a JOIN stay b ON a.t BETWEEN b.s AND b.e GROUP BY 1, 2;

-- case equal_keys_with_other_bytes totals
SELECT trim_scale(round(b.v, b.id % 3)), count(*)
FROM visit a LEFT JOIN stay b ON a.t BETWEEN b.s AND b.e GROUP BY round(b.v, b.id % 3);

-- case keys_that_are_equal totals
SELECT a.ward, b.ward, b.v, count(*)
FROM visit a JOIN stay b ON a.ward = b.ward AND a.t BETWEEN b.s AND b.e WHERE b.v = 3 GROUP BY 1, 2, 3;
SELECT a.ward, b.ward, sum(b.rent) FROM (SELECT k ward, s FROM lease LIMIT 5) a JOIN (SELECT k ward, * FROM lease) b
  ON a.ward = b.ward AND a.s BETWEEN b.s AND b.e GROUP BY 1, 2;

-- case few_probes_and_many_partners totals
SELECT a.id, count(b.id), sum(b.rent), min(b.e) FROM odd a LEFT JOIN lease b ON a.s < b.e AND b.s < a.e GROUP BY 1;

-- case groups_without_aggregates totals
SELECT a.v, b.kind FROM visit a JOIN stay b ON a.t BETWEEN b.s AND b.e GROUP BY 1, 2;

-- case filters_of_both_sides totals
SELECT a.ward, count(*) FILTER (WHERE b.kind = 'a'), sum(b.fee) FILTER (WHERE a.v > 2 AND b.v > 0),
       max(a.price) FILTER (WHERE b.v IS NULL), count(b.v + 1) FILTER (WHERE a.v = 1), sum(a.price) FILTER (WHERE b.v > 99)
FROM visit a LEFT JOIN stay b ON a.t BETWEEN b.s AND b.e GROUP BY 1;

-- case other_rows_than_itself totals
SELECT a.id, count(b.id), sum(b.fee), min(b.fee), max(b.v), max(b.f)
FROM stay a LEFT JOIN stay b ON a.ward = b.ward AND a.s < b.e AND b.s < a.e AND a.id <> b.id GROUP BY 1;

-- case other_guests totals
SELECT a.id, b.kind, count(*), min(b.v), sum(a.f)
FROM stay a JOIN stay b ON a.s < b.e AND b.s < a.e AND a.guest <> b.guest AND a.ward = b.ward GROUP BY 1, 2;

-- case exclusion_with_nulls totals
SELECT a.id, count(b.id), max(b.fee) FROM stay a LEFT JOIN stay b ON a.s < b.e AND b.s < a.e AND a.kind <> b.kind GROUP BY 1;
SELECT a.id, count(b.id), max(b.fee)
FROM visit a LEFT JOIN stay b ON a.t BETWEEN b.s AND b.e AND a.v::bigint IS DISTINCT FROM b.ward GROUP BY 1;

-- case wide_numerics_and_odd_floats totals
SELECT a.id, sum(b.m), avg(b.m), min(b.m), max(b.m), sum(b.f), min(b.f), max(b.r), sum(b.r), avg(b.r)
FROM visit a LEFT JOIN odd b ON a.t BETWEEN b.s AND b.e GROUP BY 1;
SELECT a.id, sum(a.m), avg(a.m), sum(a.f) FROM odd a LEFT JOIN visit b ON b.t BETWEEN a.s AND a.e GROUP BY 1;

-- case floats_that_overflow totals
SELECT sum(b.f) FROM visit a JOIN odd b ON a.t + 450 BETWEEN b.s AND b.e;
SELECT sum(b.f) FROM visit a JOIN odd b ON a.t BETWEEN b.s AND b.e;

-- case error_in_a_row_without_partners totals
SELECT 1000 / (b.s - 500), sum(1000 / (b.e - 600)), max(inverse(b.e - 600))
FROM visit a LEFT JOIN odd b ON a.t BETWEEN b.s AND b.e GROUP BY 1;

-- case error_in_a_row_that_a_filter_rejects totals
SELECT sum(1000 / b.v) FILTER (WHERE b.v <> 0), sum(1000 / a.v) FILTER (WHERE b.v > 99)
FROM visit a JOIN stay b ON a.t BETWEEN b.s AND b.e;

-- case error_in_a_row_with_partners totals
SELECT sum(1000 / b.v) FROM visit a JOIN stay b ON a.t BETWEEN b.s AND b.e;
SELECT sum(1000 / b.v) FROM visit a JOIN stay b ON a.t BETWEEN b.s AND b.e AND b.v <> 0;

-- case rescans totals
SELECT n, (SELECT max(total) FROM (SELECT sum(b.v * n) total FROM visit a JOIN stay b ON a.t BETWEEN b.s AND b.e + n
                                   GROUP BY a.id) totals),
       EXISTS (SELECT FROM visit a JOIN stay b ON a.t BETWEEN b.s AND b.e AND b.ward = n GROUP BY a.id HAVING count(*) > 3)
FROM generate_series(0, 4) n;

-- case correlated_subqueries totals
SELECT id, (SELECT count(*) FROM stay b WHERE b.s <= a.t AND a.t < b.e) FROM visit a;
SELECT a.id, x.* FROM visit a, LATERAL (SELECT sum(price), max(v) FROM visit b WHERE b.ward = a.ward AND b.t < a.t AND b.id <> a.id) x;

-- case correlated_count_beyond_memory totals
SELECT id, (SELECT count(*) FROM lease b WHERE b.s <= a.e AND a.s < b.e) FROM lease a;

-- case three_tables totals
SELECT a.id, c.kind, sum(b.fee)
FROM visit a LEFT JOIN (stay b JOIN lease c USING (id)) ON a.t BETWEEN b.s AND b.e GROUP BY 1, 2;

-- case long_rows_beyond_memory totals
SELECT a.id, count(*), sum(b.rent), min(b.rent), max(b.e)
FROM lease a JOIN lease b ON a.s < coalesce(b.e, 9999) AND b.s < coalesce(a.e, 9999) GROUP BY 1;

-- case classes_and_exclusion_beyond_memory totals
SELECT a.kind, b.kind, count(*), sum(b.rent), max(b.id), sum(a.rent)
FROM lease a LEFT JOIN lease b ON a.k = b.k AND a.s < b.e AND b.s < a.e AND a.id <> b.id GROUP BY 1, 2;

-- case running_total_beyond_memory totals
SELECT a.id, sum(b.rent) FROM lease a LEFT JOIN lease b ON b.s < a.s GROUP BY 1;

-- case pairs_that_must_be_found node
-- None of these can do without its pairs.
SET LOCAL temporal_ext.join_totals = always;
SELECT sum(a.v * b.v), count(*) FROM visit a JOIN stay b ON a.t BETWEEN b.s AND b.e;
SELECT count(DISTINCT b.v), max(b.kind) FROM visit a JOIN stay b ON a.t BETWEEN b.s AND b.e;
SELECT count(*) FILTER (WHERE a.v = b.v) FROM visit a JOIN stay b ON a.t BETWEEN b.s AND b.e;
SELECT count(*) FROM visit a JOIN stay b ON a.t BETWEEN b.s AND b.e AND a.v + b.v > 3;
SELECT count(*) FROM visit a LEFT JOIN stay b ON a.t BETWEEN b.s AND b.e WHERE coalesce(b.v, 1) > 0;
SELECT count(*), count(a.id) FROM visit a FULL JOIN stay b ON a.ward = b.ward AND a.t BETWEEN b.s AND b.e;
SELECT a.id, sum(b.f) FROM visit a LEFT JOIN stay b ON a.t BETWEEN b.s AND b.e AND a.id <> b.id GROUP BY 1;
