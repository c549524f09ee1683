-- The join groups and aggregates its own results. test/server/test_grouping.py shows that no Agg node is left.
-- setup
CREATE EXTENSION test_aggregates;
CREATE TABLE fact AS
  SELECT i id, CASE WHEN i % 29 <> 0 THEN i % 40 END k, i * 37 % 500 AS at, CASE WHEN i % 7 <> 0 THEN i % 5 END quantity,
         (ARRAY['new', 'paid', 'a status with a long name', NULL, ''])[1 + i % 5] status, md5((i % 90)::text)::uuid customer,
         timestamptz '2024-01-01' + i * interval '7 hours' stamp, (i % 13 / 4.0)::float8 weight
  FROM generate_series(1, 900) i;
ALTER TABLE fact ADD PRIMARY KEY (id);
CREATE TABLE dim AS
  SELECT i id, i % 43 k, i * 11 % 450 s, CASE WHEN i % 6 <> 0 THEN i * 11 % 450 + 90 END e, 'region ' || i % 4 region,
         CASE WHEN i % 9 <> 0 THEN round(i * 7 % 1000 / 8.0, i % 4) END price, 9223372036854775807 - i big,
         (ARRAY[1.5, 99999999999999, 1e20, 0.0000000000001, -1e20, 1.50000, NULL])[1 + i % 7] odd,
         CASE i WHEN 17 THEN 'NaN' WHEN 30 THEN 'Infinity' WHEN 73 THEN '-Infinity' ELSE i::numeric END special
  FROM generate_series(1, 170) i;
CREATE VIEW pairs AS
  SELECT f.*, d.id dim, d.s, d.region, d.price, d.big, d.odd, d.special
  FROM fact f JOIN dim d ON d.k = f.k AND d.s <= f.at AND (f.at < d.e OR d.e IS NULL);
CREATE VIEW padded AS
  SELECT f.*, d.id dim, d.region, d.price FROM fact f FULL JOIN dim d ON d.k = f.k AND d.s <= f.at AND f.at < d.e;
ANALYZE;

-- case keys_from_either_side_or_both node
SELECT status, count(*), sum(quantity * price), avg(price), min(s) FROM pairs GROUP BY 1;
SELECT region, count(quantity), avg(quantity), max(price), avg(weight) FROM pairs GROUP BY 1;
SELECT customer, region, sum(weight), min(stamp), max(price - quantity) FROM pairs GROUP BY 1, 2;

-- case keys_that_are_expressions node
SELECT date_trunc('month', stamp), (at + s) / 200, upper(status) || '!', count(*) FROM pairs GROUP BY 1, 2, upper(status);

-- case keys_that_are_equal_but_not_the_same node
SELECT trim_scale(odd), count(*) FROM pairs GROUP BY odd;
SELECT abs(w), n FROM (SELECT (weight - 1) * 0 w, count(*) n FROM pairs GROUP BY 1) q;

-- case columns_that_depend_on_the_primary_key node
SELECT f.*, count(d.id), sum(d.price) FROM fact f LEFT JOIN dim d ON d.s <= f.at AND f.at < d.s + 9 GROUP BY f.id;
SELECT f.*, count(*) FROM fact f RIGHT JOIN dim d ON d.s <= f.at AND f.at < d.s + 9 AND d.id % 5 > 0 GROUP BY f.id;

-- case filters_and_having node
SELECT region, count(*) FILTER (WHERE status = 'paid'), sum(100 / quantity) FILTER (WHERE quantity > 0),
       sum(CASE WHEN quantity = 0 THEN 0 WHEN price > 50 THEN price * 2 ELSE 10 / quantity END)
FROM pairs GROUP BY region HAVING min(price) < 3 OR region = 'region 1';

-- case padded_rows_and_a_filter_above_the_join node
SELECT status, region, count(*), count(dim), sum(coalesce(price, 0.001)) FROM padded GROUP BY 1, 2;
SELECT region, count(*) FROM padded WHERE coalesce(price, 0) < coalesce(quantity, 9) * 10 GROUP BY 1;

-- case numerics_beyond_a_word node
SELECT k, sum(odd), avg(odd), trim_scale(min(odd)), trim_scale(max(odd)), sum(odd * odd), sum(odd * quantity - price),
       sum(special), avg(special), min(special), max(special), sum(big), avg(big), sum(big * 1.0)
FROM pairs GROUP BY k;

-- case groups_beyond_memory node
SELECT id, dim, count(*), sum(odd), min(status), bool_or(quantity > 2) FILTER (WHERE price > 9), count(DISTINCT region)
FROM pairs GROUP BY id, dim, status;
SELECT at, status, count(*), sum(price), max(s) FROM pairs GROUP BY 1, 2;

-- case aggregates_without_a_native_state node
SELECT k, count(*), min(status), bit_or(at), stddev(price), bag_copying(id), bag_with_callback(at), largest(region),
       cardinality(expanded_list(id)), covar_pop(quantity, k), sum(quantity * interval '1 day')
FROM pairs GROUP BY k;

-- case distinct_and_ordered_aggregates node
SELECT region, count(*), count(DISTINCT customer), sum(DISTINCT quantity), count(DISTINCT odd) FILTER (WHERE at > 99),
       string_agg(DISTINCT status, ','), md5(string_agg(id::text, region ORDER BY at DESC, id, dim)),
       array_agg(DISTINCT quantity ORDER BY quantity DESC NULLS LAST)
FROM pairs GROUP BY region;

-- case more_distinct_values_than_memory node
SELECT k % 2, count(DISTINCT md5(id || ':' || dim % 3)), count(DISTINCT customer), trim_scale(sum(DISTINCT price * at)) FROM pairs GROUP BY 1;

-- case grouping_without_aggregates node
SELECT status, region FROM pairs GROUP BY 1, 2;
SELECT DISTINCT status, at / 100, region FROM pairs;

-- case no_results node
SELECT count(*), sum(price), min(status), count(DISTINCT k) FROM pairs WHERE at > s + 1000;
SELECT region, count(*) FROM pairs WHERE at > s + 1000 AND region = 'region 1' GROUP BY region;

-- case errors_come_only_from_results node
SELECT region, sum(big + at) FROM pairs GROUP BY 1;
SELECT region, sum(1 / (k - 41)), sum(1 / coalesce(k, 0 * at) * 0) FILTER (WHERE k > 0) FROM pairs GROUP BY 1;

-- case grouping_is_rescanned node
SELECT n, g.* FROM generate_series(1, 3) n, LATERAL (
  SELECT at, count(*), sum(price * n), count(DISTINCT status) FROM pairs GROUP BY at ORDER BY at LIMIT 5 * n) g;
SELECT n, EXISTS (SELECT FROM pairs WHERE quantity >= n GROUP BY id, dim HAVING count(*) = n) FROM generate_series(1, 3) n;

-- case grouping_above_a_sequenced_join node
SELECT region, count(*), sum(upper(t) - lower(t)) FROM (
  SELECT b.region, valid_time(int4range(a.s, a.s + 30), int4range(b.s, b.s + 20)) t
  FROM dim a LEFT JOIN dim b ON a.id = 1 AND b.id = 2 WHERE a.id <= 2) q GROUP BY region;
-- expect
-- |2|41
-- region 2|1|19

-- case keys_that_are_toasted_or_of_other_types node
CREATE TEMP TABLE page AS
  SELECT id, s, e, ARRAY[id % 2] list, (id % 3)::text::char(5) padded,
         CASE id % 3 WHEN 0 THEN (SELECT string_agg(md5(id % 2 || ':' || j), '') FROM generate_series(1, 200) j)
                     WHEN 1 THEN repeat('ab', 3000 + id % 2) END body
  FROM dim WHERE id < 25;
SELECT md5(a.body), b.list, b.padded, count(*), count(DISTINCT b.body) FROM page a JOIN page b ON a.s < b.e AND b.s < a.e
GROUP BY a.body, 2, 3;

-- case keys_that_an_outer_join_makes_null node
SELECT d.one, d.filled, count(*), sum(d.filled) FROM fact f
  LEFT JOIN (SELECT 1 one, coalesce(e % 2, 7) filled, s FROM dim) d ON d.s <= f.at AND f.at < d.s + 2 GROUP BY 1, 2;
