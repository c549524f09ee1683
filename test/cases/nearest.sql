-- setup
CREATE TABLE sale AS
  SELECT i id, CASE WHEN i % 41 <> 0 THEN i % 4 END k, 'key ' || i % 4 AS name, CASE WHEN i % 37 <> 0 THEN i * 7919 % 1000 END t,
         timestamptz '2024-01-01' + i * 7919 % 1000 * interval '1 hour' AS at, i * 37 % 10 v
  FROM generate_series(1, 60) i;
-- About three quotes of a key have each time. They exceed 64kB.
CREATE TABLE quote AS
  SELECT i id, CASE WHEN i % 53 <> 0 THEN i % 3 END k, 'key ' || i % 3 AS name, CASE WHEN i % 77 <> 0 THEN i * 31 % 101 * 10 END t,
         date '2024-01-01' + i * 31 % 43 AS day, CASE WHEN i % 11 <> 0 THEN i * 53 % 10 END v, md5(i::text) note
  FROM generate_series(1, 900) i;
CREATE TABLE band AS SELECT i id, i % 3 k, i * 10 s, i * 10 + 30 e, (i / 4.0)::numeric(6, 2) price FROM generate_series(0, 100) i;
CREATE TABLE part (id int, k int, t int, v int) PARTITION BY RANGE (id);
CREATE TABLE part1 PARTITION OF part FOR VALUES FROM (0) TO (30);
CREATE TABLE part2 (v int, t int, k int, id int);
ALTER TABLE part ATTACH PARTITION part2 FOR VALUES FROM (30) TO (99);
INSERT INTO part SELECT id, k, t, v FROM sale;
CREATE FUNCTION inverse(int) RETURNS int LANGUAGE plpgsql IMMUTABLE AS 'BEGIN RETURN 100 / $1; END';
ANALYZE;

-- case ties_by_text_with_a_text_key node
SELECT s.id, q.* FROM sale s LEFT JOIN LATERAL (
  SELECT id, note FROM quote WHERE name = s.name AND t <= s.t ORDER BY name, t DESC, note LIMIT 4) q ON true;

-- case ties_broken_by_both_rows node
SELECT s.id, q.id FROM sale s, LATERAL (SELECT id FROM quote WHERE t > s.t ORDER BY t, abs(v - s.v), id LIMIT 12) q;

-- case ties_broken_by_an_inconsistent_order node
-- Any of the rows that start together may come first, but there must be one.
CREATE FUNCTION always_less(int, int) RETURNS int LANGUAGE sql IMMUTABLE AS 'SELECT -1';
CREATE OPERATOR <<< (LEFTARG = int, RIGHTARG = int, FUNCTION = int4lt);
CREATE OPERATOR CLASS muddled FOR TYPE int USING btree AS OPERATOR 1 <<<, OPERATOR 3 =, FUNCTION 1 always_less(int, int);
SELECT s.id, q.day FROM sale s, LATERAL (
  SELECT day FROM quote WHERE day <= s.at ORDER BY day DESC, id USING <<< LIMIT 1) q;

-- case second_latest node
SELECT s.id, (SELECT id FROM quote q WHERE k = s.k AND t < s.t ORDER BY t DESC, id OFFSET 1 LIMIT 1) FROM sale s;

-- case earliest_within_a_window node
SELECT s.id, (SELECT id FROM quote q WHERE k = s.k AND s.t - t BETWEEN 0 AND 25 ORDER BY t, id LIMIT 1) FROM sale s;

-- case ordered_by_a_difference node
SELECT s.id, (SELECT t FROM quote q WHERE k = s.k AND t <= s.t ORDER BY s.t - t LIMIT 1) FROM sale s;

-- case dates_against_timestamps node
SELECT s.id, (SELECT id FROM quote q WHERE k = s.k AND day <= s.at ORDER BY day DESC, id LIMIT 1) FROM sale s;

-- case ordered_by_text_and_by_numeric node
SELECT s.id, (SELECT id FROM quote q WHERE note < md5(s.id::text) ORDER BY note DESC LIMIT 1),
       (SELECT id FROM band WHERE price >= s.v * 1.1 ORDER BY price LIMIT 1) FROM sale s;

-- case row_comparison node
SELECT a.id, (SELECT id FROM quote q WHERE k = a.k AND (t, id) < (a.t, a.id) ORDER BY t DESC, id DESC LIMIT 1) FROM sale a;

-- case latest_of_periods_that_may_be_reversed node
SELECT s.id, (SELECT id FROM quote q WHERE t <= s.t AND v * 100 > s.v * 90 ORDER BY t DESC, id LIMIT 1) FROM sale s;

-- case nearest_with_nulls_on_both_sides node
SELECT s.id, q.id FROM sale s, LATERAL (SELECT id FROM quote WHERE k = s.k ORDER BY abs(t - s.t), id LIMIT 7) q;
SELECT s.id, q.id FROM sale s, LATERAL (SELECT id FROM quote WHERE id % 77 < 2 ORDER BY abs(t - s.t), id LIMIT 20) q;

-- case nearest_within_a_tolerance node
SELECT s.id, (SELECT id FROM quote WHERE k = s.k AND abs(t - s.t) < 4 AND v <> s.v ORDER BY abs(s.t - t), id LIMIT 1) FROM sale s;

-- case nearest_float node
SELECT s.id, (SELECT abs(t::float8 - s.t::float8 / 3) FROM quote ORDER BY 1 LIMIT 1) FROM sale s;

-- case several_columns_of_one_row node
SELECT s.id, (SELECT v FROM quote WHERE k = s.k AND t <= s.t ORDER BY t DESC, id LIMIT 1),
       (SELECT note || s.name FROM quote WHERE k = s.k AND t <= s.t ORDER BY t DESC, id LIMIT 1),
       (SELECT min(t) FROM quote WHERE k = s.k AND t > s.t) FROM sale s;

-- case whole_rows node
SELECT s.id, to_json(q), (SELECT b FROM band b WHERE k = s.k AND s.t >= b.s AND s.t < e)
FROM sale s LEFT JOIN LATERAL (SELECT id, v + 1 FROM quote WHERE t <= s.t ORDER BY t DESC, id LIMIT 1) q ON true;

-- case placeholders_above_and_below node
SELECT s.id, o.c, x.* FROM sale s LEFT JOIN (SELECT id, coalesce(t, 500) c FROM sale WHERE v > 2) o ON o.id = s.id + 1
LEFT JOIN LATERAL (SELECT coalesce(v, -1), s.v FROM (SELECT v FROM quote WHERE t <= o.c ORDER BY t DESC, id LIMIT 1) q) x ON s.v > 1;

-- case lookup_of_a_lookup node
SELECT s.id, a.id, b.id FROM sale s
LEFT JOIN LATERAL (SELECT * FROM quote WHERE k = s.k AND t <= s.t ORDER BY t DESC, id LIMIT 1) a ON a.v > 1
JOIN LATERAL (SELECT * FROM band WHERE s > a.t ORDER BY s LIMIT 2) b ON b.k <> s.k;

-- case source_with_a_join_and_a_cte node
WITH b AS MATERIALIZED (TABLE band)
SELECT s.id, (SELECT q.id FROM quote q JOIN b ON b.id = q.v AND q.t <= s.t WHERE b.k = s.k AND q.id IN (SELECT e FROM band)
              ORDER BY q.t DESC, q.id LIMIT 1) FROM sale s;

-- case rescanned_with_a_changing_source node
SELECT n, (SELECT sum((SELECT id FROM quote WHERE t <= s.t AND v = n ORDER BY t DESC, id LIMIT 1)) FROM sale s),
       (SELECT sum(q.id) FROM sale s, LATERAL (SELECT id FROM quote WHERE t <= s.t ORDER BY t DESC, id LIMIT 1) q WHERE s.v = n)
FROM generate_series(0, 3) n;

-- case rescanned_with_a_changing_order node
-- The quotes are the same in each run, but the order of those that tie in time is not.
SELECT n, (SELECT sum(q.id) FROM sale s, LATERAL (SELECT id FROM quote WHERE t <= s.t ORDER BY t DESC, v = n, id LIMIT 1) q),
       (SELECT sum(q.id) FROM sale s, LATERAL (SELECT id FROM quote WHERE t IS NOT NULL ORDER BY abs(t - s.t), v = n, id LIMIT 1) q),
       (SELECT sum(id) FROM (SELECT DISTINCT ON (s.id) q.id FROM sale s JOIN quote q ON q.t >= s.t ORDER BY s.id, q.t, q.v = n, q.id) _)
FROM generate_series(0, 3) n;

-- case in_an_aggregate_and_as_a_grouping_key node
SELECT (SELECT id / 10 FROM band b WHERE k = 0 AND s.t >= b.s AND s.t < e) tier,
       sum((SELECT max(t) FROM quote WHERE t < s.t)) FILTER (WHERE v > 3)
FROM sale s GROUP BY 1;

-- case equal_to_max_by_the_other_key node
SELECT s.id, q.id FROM sale s LEFT JOIN quote q ON q.k = s.k AND q.t = (SELECT max(t) FROM quote WHERE k = q.k AND t <= s.t);

-- case distinct_on_with_a_third_table node
SELECT DISTINCT ON (s.v) s.v, b.id, q.id FROM sale s JOIN band b ON b.id = s.id JOIN quote q ON q.t >= s.t ORDER BY s.v, b.k, q.t, q.id, b.id;

-- case distinct_on_above_a_filter node
-- The filter rejects the latest quote of some sales, and an earlier one takes its place.
SELECT DISTINCT ON (s.id) s.id, q.id FROM sale s LEFT JOIN quote q ON q.k = s.k AND q.t <= s.t WHERE coalesce(q.v, 9) > 5 ORDER BY s.id, q.t DESC, q.id;

-- case max_beside_other_aggregates node
SELECT s.k, max(q.t), min(s.v) FROM sale s LEFT JOIN quote q ON q.k = s.k AND q.t < s.t GROUP BY s.k;
SELECT s.k, max(q.t), sum(s.v) FROM sale s LEFT JOIN quote q ON q.k = s.k AND q.t < s.t GROUP BY s.k;
SELECT s.k, max(q.t), min(q.t) FROM sale s LEFT JOIN quote q ON q.k = s.k AND q.t < s.t GROUP BY s.k;

-- case errors_in_rows_that_do_not_reach_the_subquery node
CREATE VIEW looked_up AS
  SELECT id, v, (SELECT id FROM quote q WHERE t <= s.t + 100 / s.v AND inverse(s.v) > q.v ORDER BY t DESC, id LIMIT 1) a,
         (SELECT id FROM quote q WHERE k = 9 / s.v AND t <= s.t ORDER BY t DESC, id LIMIT 1) b,
         (SELECT id FROM band b WHERE b.s <= s.t AND s.t < b.e AND (k = s.k OR s.v = 0)) c FROM sale s;
SELECT id, CASE WHEN 10 % (v + 10) > 0 AND v + 0 > 0 THEN a + b + c END FROM looked_up;
SELECT a FROM looked_up;
SELECT b FROM looked_up;
SELECT c FROM looked_up;

-- case errors_in_rows_of_other_keys node
CREATE VIEW inverted AS SELECT *, 100 / k x FROM quote;
SELECT s.id, (SELECT id FROM quote WHERE k = s.k AND t >= s.t AND 100 / k > 0 ORDER BY t, id LIMIT 1) FROM sale s WHERE k > 0;
SELECT s.id, (SELECT x FROM inverted WHERE k = s.k AND t >= s.t ORDER BY t, id LIMIT 1) FROM sale s WHERE k > 0;

-- case type_modifier_of_the_result node
CREATE TABLE made AS SELECT (SELECT price FROM band b WHERE k = s.k AND s.t >= b.s AND s.t < e) FROM sale s;
SELECT format_type(atttypid, atttypmod) FROM pg_attribute WHERE attrelid = 'made'::regclass AND attnum = 1;

-- case update_of_several_columns node
UPDATE sale s SET (v, name) = (SELECT v, note FROM quote WHERE k = s.k AND t <= s.t ORDER BY t DESC, id LIMIT 1), t = 0 RETURNING *;

-- case update_and_delete_of_partitions node
UPDATE part p SET id = id + 9, v = (SELECT v FROM quote WHERE k = p.k AND t <= p.t ORDER BY t DESC, id LIMIT 1);
DELETE FROM part p WHERE EXISTS (SELECT FROM band b WHERE b.k = p.k AND b.id > p.id AND b.s <= p.t AND p.t < b.e) RETURNING id;
TABLE part;

-- case update_from_a_lateral_lookup node
UPDATE part p SET v = q.v FROM sale s, LATERAL (SELECT v FROM quote WHERE t <= s.t ORDER BY t DESC, id LIMIT 1) q WHERE s.id = p.id RETURNING p.*;

-- case rights_and_row_security node
CREATE ROLE regress_reader;
GRANT SELECT ON sale TO regress_reader;
GRANT SELECT (id, t) ON quote TO regress_reader;
ALTER TABLE quote ENABLE ROW LEVEL SECURITY;
CREATE POLICY odd ON quote USING (id % 2 = 1);
SET LOCAL ROLE regress_reader;
SELECT s.id, (SELECT id FROM quote WHERE t <= s.t ORDER BY t DESC, id LIMIT 1) FROM sale s;
SELECT s.id, (SELECT note FROM quote WHERE t <= s.t ORDER BY t DESC, id LIMIT 1) FROM sale s;
SELECT s.id, q.* FROM sale s, LATERAL (SELECT note FROM quote WHERE t <= s.t ORDER BY t DESC, id LIMIT 1) q;

-- case prepared_with_a_limit_and_a_filter node
PREPARE latest (int, int) AS
  SELECT sum(q.id) FROM sale s, LATERAL (SELECT id FROM quote WHERE t <= s.t AND v <> $2 ORDER BY t DESC, id LIMIT $1) q;
EXECUTE latest(2, 3);
SET LOCAL plan_cache_mode = force_generic_plan;
EXECUTE latest(3, 4);

-- case source_without_rows node
SELECT s.id, (SELECT id FROM quote WHERE t <= s.t AND false ORDER BY t DESC LIMIT 1),
       (SELECT max(t) FROM quote WHERE t <= s.t AND id < 0), EXISTS (SELECT FROM quote WHERE t < s.t AND id < 0) FROM sale s;

-- case latest_by_row_number node
CREATE VIEW numbered AS
  SELECT s.id, q.id quote, row_number() OVER (PARTITION BY s.id ORDER BY q.t DESC, q.id) n FROM sale s LEFT JOIN quote q ON q.k = s.k AND q.t <= s.t;
SELECT * FROM numbered WHERE n = 2;
SELECT * FROM numbered WHERE 4 > n;
SELECT count(*) FROM numbered WHERE n > 1;
SELECT * FROM (SELECT s.id, count(*) OVER (PARTITION BY s.id), row_number() OVER (PARTITION BY s.id ORDER BY q.t) n
               FROM sale s JOIN quote q ON q.k = s.k AND q.t > s.t) x WHERE n = 1;

-- case wrapped_as_orms_do node
SELECT s.id, (SELECT row_to_json(x) FROM (SELECT id, note, s.v FROM quote WHERE k = s.k AND t <= s.t ORDER BY t DESC, id LIMIT 1) x (n)),
       (SELECT w FROM (SELECT id, t, v + 1 w FROM quote WHERE k = s.k AND t > s.t) x WHERE w > 3 ORDER BY t, id LIMIT 1) FROM sale s;

-- case filters_on_lateral_aggregates node
-- The server moves these filters into the subquery.
SELECT s.id, w.total FROM sale s, LATERAL (SELECT count(*) n, sum(v) total FROM quote WHERE k = s.k AND t BETWEEN s.t - 20 AND s.t) w WHERE w.n > 6;
SELECT s.id, w.* FROM sale s LEFT JOIN LATERAL (
  SELECT count(*) n, sum(v) / count(v) mean FROM quote WHERE k = s.k AND t BETWEEN s.t - 9 AND s.t HAVING sum(v) > s.v) w ON w.n < 4 AND w.n <> s.v;
SELECT s.id, w.* FROM sale s, LATERAL (SELECT max(t) latest FROM quote WHERE k = s.k AND t < s.t) w WHERE w.latest > 500;

-- case aggregates_of_both_rows node
SELECT s.id, w.* FROM sale s, LATERAL (
  SELECT sum(v * s.v) FILTER (WHERE v > s.v), count(DISTINCT v), string_agg(note, ',' ORDER BY id DESC), count(coalesce(v, 0)), s.name
  FROM quote WHERE name = s.name AND abs(t - s.t) < 12) w;

-- case running_total_by_subquery node
SELECT id, (SELECT sum(price) FROM band b WHERE b.k = a.k AND b.id <= a.id), (SELECT count(*) FROM band b WHERE b.k = a.k AND b.id <= a.id) FROM band a;

-- case arrays_and_fixed_groups node
SELECT s.id, ARRAY(SELECT price FROM band b WHERE b.s <= s.t AND s.t < b.e AND k <> s.k ORDER BY id DESC),
       (SELECT sum(v) FROM quote WHERE k = s.k AND t BETWEEN s.t AND s.t + 5 GROUP BY k LIMIT 1),
       (SELECT count(*) FROM (SELECT id FROM quote WHERE t > s.t) x WHERE id % 2 = 0) FROM sale s;

-- case aggregate_that_fails_where_it_is_not_reached node
SELECT id, (SELECT count(*) FROM quote q WHERE t < s.t), CASE WHEN v > 0 THEN (SELECT sum(q.v / s.v) FROM quote q WHERE t < s.t) END FROM sale s;
SELECT id, CASE WHEN v > 0 THEN (SELECT sum(q.v / s.v) FROM quote q WHERE t < s.t) END FROM sale s;
SELECT id, CASE WHEN v + 0 > 0 THEN (SELECT sum(q.v / s.v) FROM quote q WHERE t < s.t) END FROM sale s;
SELECT s.id, (SELECT sum(q.v / s.v) FROM quote q WHERE t < s.t) FROM sale s JOIN band b ON b.id = s.v AND b.s > 0;

-- case update_of_partitions_from_an_aggregate node
UPDATE part p SET v = (SELECT count(*) FROM part o WHERE o.k = p.k AND o.t < p.t) RETURNING *;

-- case ranked_rows_without_a_key node
SELECT s.id, (SELECT max(note) FROM quote q WHERE k = s.k AND note < md5(s.id::text)) FROM sale s;

-- case lookup_beside_a_sequenced_query node
-- The nodes of a statement with a marker get notes for the error about a reversed row.
SELECT q.id, found.s FROM (SELECT id, valid_time(int4range(s, e)) FROM band WHERE id IN (9, 25)) q,
       LATERAL (SELECT s FROM band WHERE s <= q.id ORDER BY s DESC LIMIT 1) found;
-- expect
-- 9|0
-- 25|20

-- case running_maximum node
SELECT id, (SELECT max(note) FROM quote q WHERE q.k = s.k AND q.t <= s.t), (SELECT min(v) FROM quote q WHERE q.id > s.t) FROM sale s;

-- case stand_in_alone_on_the_padded_side
SELECT s.id, x.* FROM sale s LEFT JOIN LATERAL (
  SELECT EXISTS (SELECT FROM band b WHERE b.k = o.k AND b.s <= o.t AND o.t < b.s + 5) FROM (SELECT s.k, s.t) o) x ON s.v > 2;
SELECT s.id, x.* FROM sale s LEFT JOIN LATERAL (
  SELECT (SELECT id FROM band b WHERE b.s <= o.t AND o.t < b.e) FROM (SELECT s.t) o) x ON true;

-- case many_subqueries_under_the_genetic_optimizer node
SET LOCAL geqo_threshold = 2;
SELECT s.id, b.id, (SELECT max(t) FROM quote WHERE t < s.t), (SELECT count(*) FROM quote WHERE t < b.s), q.id
FROM sale s JOIN band b USING (id), LATERAL (SELECT id FROM quote WHERE t > b.e ORDER BY t, id LIMIT 1) q;

-- case lookup_in_a_recursive_step node
WITH RECURSIVE hop (id, t) AS (
  SELECT id, t FROM sale WHERE id < 9
  UNION ALL
  SELECT h.id, q.t + 100 FROM hop h, LATERAL (SELECT t FROM quote WHERE t > h.t ORDER BY t LIMIT 1) q)
TABLE hop;

-- case join_columns_and_outer_joins node
SELECT id, (SELECT max(t) FROM quote q WHERE q.id < j.id AND q.k = j.k), (SELECT count(*) FROM quote q WHERE q.t < j.s)
FROM (sale FULL JOIN band USING (id, k)) j;
SELECT s.id, b.id FROM sale s FULL JOIN band b ON b.s = (SELECT max(t) FROM quote WHERE t < s.t) AND b.id > (SELECT min(id) FROM quote WHERE t >= b.e);

-- case subqueries_as_sort_keys node ordered
SELECT id FROM sale s ORDER BY (SELECT count(*) FROM quote WHERE t < s.t), id LIMIT 30;
SELECT DISTINCT (SELECT max(t) / 100 FROM quote WHERE t < s.t) FROM sale s ORDER BY 1;
SELECT DISTINCT ON ((SELECT max(t) / 100 FROM quote WHERE t < s.t)) id FROM sale s ORDER BY (SELECT max(t) / 100 FROM quote WHERE t < s.t), id;
SELECT id, rank() OVER (PARTITION BY EXISTS (SELECT FROM band b WHERE b.s <= s.t AND s.t < b.s + 3) ORDER BY (SELECT min(t) FROM quote WHERE t > s.t))
FROM sale s ORDER BY id;
SELECT array_agg(id ORDER BY (SELECT max(t) FROM quote WHERE t < s.t), id) FROM sale s;
SET LOCAL enable_hashagg = off;
SET LOCAL enable_hashjoin = off;
SELECT count(*) FROM sale s GROUP BY (SELECT max(t) / 100 FROM quote WHERE t < s.t) ORDER BY 1;
SELECT count(*) FROM sale s FULL JOIN band b ON b.s = (SELECT max(t) FROM quote WHERE t < s.t);
