-- setup
CREATE TABLE l AS
  SELECT i id, CASE WHEN i % 23 <> 0 THEN i % 4 END k, CASE WHEN i % 17 <> 0 THEN i * 37 % 101 END x, i * 53 % 7 v
  FROM generate_series(1, 90) i;
CREATE TABLE r AS
  SELECT i id, CASE WHEN i % 29 <> 0 THEN i % 3 END k, CASE WHEN i % 13 <> 0 THEN 10 + i * 41 % 79 END x, i * 31 % 7 v
  FROM generate_series(1, 70) i;
CREATE TABLE edge (id serial, n bigint, f float8, m numeric, d date, t timestamp, z timestamptz, w text);
INSERT INTO edge (n, f, m, d, t, z, w) VALUES
  (-9223372036854775808, '-infinity', '-infinity', '-infinity', '-infinity', '-infinity', ''),
  (-1, '-0', -0.5, '2024-03-10', '2024-03-10 02:30', '2024-03-10 00:00', 'a'),
  (0, 0, 0, '2024-03-11', '2024-03-11', '2024-03-10 07:15', 'a '),
  (9223372036854775806, 'infinity', 0.00, '5874897-12-31', '294276-12-31', '2024-03-11', 'B'),
  (9223372036854775807, 'NaN', 'NaN', 'infinity', 'infinity', 'infinity', 'b'),
  (NULL, NULL, NULL, NULL, NULL, NULL, NULL);
-- These exceed a work_mem of 64kB.
CREATE TABLE event AS SELECT i id, i % 2 k, i * 7919 % 2003 x FROM generate_series(1, 2500) i;
ANALYZE;

-- case inner_join node
SELECT l.id, r.id FROM l JOIN r ON l.x < r.x;

-- case left_join_by_key node
SELECT l.id, r.id FROM l LEFT JOIN r ON l.k = r.k AND l.x >= r.x;

-- case right_join_with_a_further_condition node
SELECT l.id, r.id FROM l RIGHT JOIN r ON l.x > r.x AND l.v + r.v = 12 AND l.id % 2 = 0;

-- case full_join_by_key node
SELECT l.id, r.id FROM l FULL JOIN r ON l.k = r.k AND l.x <= r.x;

-- case full_join_without_a_key node
-- PostgreSQL by itself rejects this join.
SELECT * FROM (VALUES (1), (3), (NULL)) a (x) FULL JOIN (VALUES (0), (2), (3)) b (y) ON x < y;
-- expect
-- 1|2
-- 1|3
-- 3|
-- |
-- |0

-- case any_later_row node
SELECT id FROM l WHERE EXISTS (SELECT FROM r WHERE r.k = l.k AND r.x > l.x);

-- case greater_than_any node
SELECT id FROM l WHERE x > ANY (SELECT x FROM r);

-- case no_earlier_row node
SELECT id FROM l WHERE NOT EXISTS (SELECT FROM r WHERE r.x <= l.x);

-- case no_later_row_by_left_join node
SELECT a.id FROM l a LEFT JOIN l b ON b.k = a.k AND b.x > a.x WHERE b.x IS NULL;

-- case no_later_row_by_a_column_that_cannot_be_null node
ALTER TABLE l ADD PRIMARY KEY (id);
SELECT a.id, b.v FROM l a LEFT JOIN l b ON b.k = a.k AND b.x > a.x WHERE b.id IS NULL;

-- case filter_on_a_column_that_can_be_null node
SELECT a.id, b.id FROM l a LEFT JOIN l b ON b.v = a.v AND b.x > a.x WHERE b.k IS NULL;

-- case no_later_row_beyond_memory node
SELECT id FROM event a WHERE NOT EXISTS (SELECT FROM event b WHERE b.k = a.k AND b.x > a.x);

-- case no_earlier_row_beyond_memory node
SELECT id FROM event a WHERE NOT EXISTS (SELECT FROM event b WHERE b.x < a.x);

-- case pairs_beyond_memory node
SELECT count(*), count(a.id), count(b.id), sum(a.id * b.id) FROM event a FULL JOIN event b ON a.k = b.k AND a.x + 1900 < b.x;

-- case two_in_one_direction node
SELECT id FROM l WHERE NOT EXISTS (SELECT FROM r WHERE r.x > l.x AND r.v > l.v);

-- case tie_broken_by_id node
SELECT id FROM l a WHERE NOT EXISTS (SELECT FROM l b WHERE b.k = a.k AND (b.v > a.v OR b.v = a.v AND b.id > a.id));

-- case tie_broken_in_a_row_comparison node
SELECT id FROM l a WHERE NOT EXISTS (SELECT FROM l b WHERE b.k = a.k AND (b.x, b.id) > (a.x, a.id));

-- case null_is_open node
SELECT l.id, r.id FROM l JOIN r ON l.k = r.k AND (l.x < r.x OR r.x IS NULL);
SELECT l.id, r.id FROM l JOIN r ON l.k = r.k AND (l.x < r.x OR l.x IS NULL);
SELECT l.id, r.id FROM l JOIN r ON l.k = r.k AND (l.x < r.x) IS NOT FALSE;
SELECT l.id, r.id FROM l JOIN r ON l.k = r.k AND (l.x + l.k <= r.x OR l.k IS NULL);

-- case either_of_two node
SELECT l.id, r.id FROM l JOIN r ON l.k = r.k AND (l.x < r.x OR l.v < r.v);

-- case difference node
SELECT l.id, r.id FROM l LEFT JOIN r ON l.x - r.x > 60;

-- case extreme_values node
SELECT 1, a.id, b.id FROM edge a LEFT JOIN edge b ON a.n < b.n;
SELECT 2, a.id, b.id FROM edge a LEFT JOIN edge b ON a.n <= b.n;
SELECT 3, a.id, b.id FROM edge a LEFT JOIN edge b ON a.f < b.f;
SELECT 4, a.id, b.id FROM edge a LEFT JOIN edge b ON a.d > b.d;
SELECT 5, a.id, b.id FROM edge a LEFT JOIN edge b ON a.n < b.n OR a.n IS NULL;
SELECT 6, a.id, b.id FROM edge a LEFT JOIN edge b ON a.n <= b.n OR b.n IS NULL;

-- case ranked_types node
SELECT 1, a.id, b.id FROM edge a LEFT JOIN edge b ON a.m < b.m;
SELECT 2, a.id, b.id FROM edge a LEFT JOIN edge b ON a.m >= b.m OR b.m IS NULL;
SELECT 3, a.id, b.id FROM edge a LEFT JOIN edge b ON a.w > b.w COLLATE "C";
SELECT 4, a.id FROM edge a WHERE NOT EXISTS (SELECT FROM edge b WHERE b.w > a.w);

-- case types_that_differ node
SET timezone = 'America/New_York';
SELECT 1, a.id, b.id FROM edge a JOIN edge b ON a.d < b.t;
SELECT 2, a.id, b.id FROM edge a JOIN edge b ON a.t <= b.z;
SELECT 3, a.id, b.id FROM edge a JOIN edge b ON a.z < b.d;
SELECT 4, a.id, b.id FROM edge a JOIN edge b ON a.id < b.n;

-- case bound_that_fails_without_a_partner node
-- Key 3 has no partner, so its bound is never computed.
SELECT l.id, r.id FROM l JOIN r ON l.k = r.k AND l.x / (3 - l.k) < r.x;
