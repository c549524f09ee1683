-- setup
-- Plain overlap joins against stock PostgreSQL: aggregates computed inside the join, wide and altered tables, rescans.
CREATE TABLE l (id int, k int, s int, e int, small int2, big int8, price numeric(8, 2), real float4, double float8,
                day date, label text);
INSERT INTO l
SELECT i, NULLIF(i % 5, 0), i * 7 % 100, i * 7 % 100 + i % 13, NULLIF(32767 - i % 9, 32767),
       9223372036854775807 - i, NULLIF(i % 11, 0) * 1.25 - 5, i / 4.0, NULLIF(i % 7, 0) / 8.0,
       date '2024-01-01' + NULLIF(i % 17, 0), 'row ' || i
  FROM generate_series(1, 300) i;
CREATE TABLE r AS SELECT id, k, s + 20 AS s, e + 20 AS e, small, -big AS big, price, real, double, day, label
                    FROM l WHERE id % 2 = 0;
INSERT INTO r (id, s, e) VALUES (-1, NULL, 5), (-2, 90, 10), (-3, 500, 600);
CREATE VIEW pairs AS
    SELECT l.*, r.id AS rid, r.s AS rs, r.e AS re, r.small AS rsmall, r.big AS rbig, r.price AS rprice, r.day AS rday,
           r.double AS rdouble
      FROM l JOIN r ON l.s < r.e AND r.s < l.e;

CREATE TABLE odd (s int, e int, price numeric(18, 4), real float4, double float8, at timestamp, day date, i int);
INSERT INTO odd VALUES (0, 30, 'NaN', 'NaN', 'NaN', 'infinity', 'infinity', -2147483648),
    (25, 50, 99999999999999.9999, 3e38, 1e308, '-infinity', '-infinity', 2147483647),
    (60, 70, -0.0001, '-0', '-0', '2024-01-01', '2024-01-01', 0),
    (80, 90, NULL, '-Infinity', 'Infinity', NULL, NULL, NULL);

CREATE TABLE altered (junk text, s int, more_junk int8, label text, e int);
INSERT INTO altered SELECT repeat('x', id), s, id, NULLIF(label, 'row 7'), e FROM l;
ALTER TABLE altered DROP junk, DROP more_junk, ADD added int DEFAULT 7, ADD note text DEFAULT 'old', ADD absent int8;
INSERT INTO altered SELECT s, NULL, e, NULLIF(k, 1), NULL, big FROM r;
UPDATE altered SET e = e + 1 WHERE s % 3 = 0;
DELETE FROM altered WHERE s % 10 = 1;

DO $$
BEGIN
    EXECUTE format('CREATE TABLE wide AS SELECT %s, s, e FROM l WHERE id <= 40',
                   (SELECT string_agg(format('NULLIF((id + %s) %% 7, 0)::%s AS c%1$s', i,
                                             (ARRAY['int', 'text', 'numeric', 'int2'])[i % 4 + 1]), ',')
                      FROM generate_series(1, 140) i));
END $$;
CREATE TABLE floats AS SELECT x::float8 FROM unnest(
    '{NULL,NaN,Infinity,-Infinity,0,-0,1e-300,-1e-20,0.1,0.2,0.3,0.30000000000000004,0.4,1,1.1,1e16,1.0000000000000002e16}'::text[]) x;
CREATE TABLE numbers AS SELECT x::numeric FROM floats;
CREATE TABLE moments AS SELECT timestamptz '2024-03-31 00:30+00' + x::interval AS at FROM unnest(
    '{NULL,0,1 us,59.999999 s,60 s,60.000001 s,-60 s,23 h,24 h,25 h,-24 h,720 h}'::text[]) x;
CREATE TABLE ends AS SELECT s, e FROM unnest('{NULL,1,3,5}'::int[]) s, unnest('{NULL,1,3,6}'::int[]) e;
ANALYZE;

-- case counts node
SELECT count(*), count(k), count(label), count(rprice), count(1), count(NULL::int) FROM pairs;

-- case sums node
SELECT sum(small), sum(big), sum(rbig), sum(price), sum(double), sum(id), sum(2) FROM pairs;

-- case averages node
SELECT avg(small), avg(big), avg(price), avg(double), avg(real), avg(rid) FROM pairs;

-- case extremes node
SELECT min(small), max(rsmall), min(rbig), max(big), min(price), max(rprice), min(day), max(rday), max(real) FROM pairs;

-- case expressions node
SELECT sum(least(e, re) - greatest(s, rs)), max(big + rbig), min(day - rday), sum(id * rid), sum(small::int8 * rsmall),
       sum(greatest(k, rsmall)), min(least(k, rid)), sum(-k), count(k + rsmall) FROM pairs;

-- case arithmetic_on_aggregates node
SELECT count(*) + 1, sum(id) / count(*), max(id) - min(rid), count(*), (SELECT count(*) FROM r) FROM pairs;

-- case overflow_in_an_argument node
SELECT count(*) FROM pairs;
SELECT sum(small + rsmall) FROM pairs;
SELECT sum(big - rbig) FROM pairs;
SELECT max(big * rid) FROM pairs;
SELECT min(id * 2147483647) FROM pairs;
SELECT count(big + id + 1) FROM pairs;
SELECT sum(big::int) FROM pairs;
SELECT sum(odd.i - l.id) FROM odd JOIN l ON odd.s < l.e AND l.s < odd.e;
SELECT max(odd.day - l.day) FROM odd JOIN l ON odd.s < l.e AND l.s < odd.e;

-- case no_overflow_beside_a_null_or_in_a_rejected_pair node
SELECT sum(l.big + r.big + r.id) FROM l LEFT JOIN r ON l.s < r.e AND r.s < l.e AND l.k = r.k;
SELECT sum(l.big + r.id) FROM l JOIN r ON l.s < r.e AND r.s < l.e AND r.id <= l.id;

-- case special_values node
SELECT sum(o.price), avg(o.price), min(o.price), max(o.price), min(o.real), max(o.real), min(o.double), max(o.double),
       min(at), max(at), min(o.day), sum(i)
  FROM odd o JOIN l ON o.s < l.e AND l.s < o.e;
SELECT sum(o.price), avg(o.price) FROM odd o JOIN l ON o.s < l.e AND l.s < o.e WHERE o.s > 0;
SELECT sum(o.real), sum(o.double), min(o.double), avg(o.double) FROM odd o JOIN l ON o.s < l.e AND l.s < o.e WHERE o.s = 60;
SELECT sum(o.real), avg(o.double) FROM odd o JOIN l ON o.s < l.e AND l.s < o.e WHERE o.s > 50;

-- case float_overflow node
SELECT count(*) FROM odd o JOIN l ON o.s < l.e AND l.s < o.e WHERE o.s = 25;
SELECT sum(o.real) FROM odd o JOIN l ON o.s < l.e AND l.s < o.e WHERE o.s = 25;
SELECT sum(o.double) FROM odd o JOIN l ON o.s < l.e AND l.s < o.e WHERE o.s = 25;
SELECT avg(o.double) FROM odd o JOIN l ON o.s < l.e AND l.s < o.e WHERE o.s = 25;

-- case no_pairs node
SELECT count(*), sum(id), avg(price), min(day), sum(double) FROM pairs WHERE rid = -3;
SELECT count(*), sum(id) FROM pairs WHERE rid = -4;
SELECT count(*), sum(id) FROM pairs WHERE now() < '2000-01-01';

-- case having node
SELECT count(*) FROM pairs HAVING sum(id) > 0;
SELECT count(*) FROM pairs HAVING max(rid) < 0;
SELECT 'row' FROM pairs HAVING count(*) > (SELECT count(*) FROM l);
SELECT count(*) FROM pairs HAVING now() < '2000-01-01';
SELECT 'row' FROM pairs HAVING true;

-- case clauses_above_the_aggregate node
SELECT DISTINCT count(*), generate_series(1, 2) FROM pairs ORDER BY 2 DESC LIMIT 1;
SELECT sum(count(*)) OVER (), rank() OVER (ORDER BY max(id)) FROM pairs;
SELECT count(*) FROM pairs GROUP BY ();
SELECT count(*) FROM pairs WHERE k = 1 GROUP BY k;
SELECT count(*) FROM pairs WHERE k = 9 GROUP BY k;

-- case aggregates_with_modifiers node
SELECT count(DISTINCT id), sum(id ORDER BY rid), count(*) FILTER (WHERE k = 1), max(label) FROM pairs;

-- case totals_of_outer_joins node
SELECT count(*), count(r.id), sum(r.price), min(r.day), sum(l.id + r.id), sum(greatest(l.id, r.id))
  FROM l LEFT JOIN r ON l.s < r.e AND r.s < l.e AND l.k = r.k;
SELECT count(*), count(l.id), count(r.id), sum(least(l.k, r.k)), count(l), count(r.*)
  FROM l FULL JOIN r ON l.s < r.e AND r.s < l.e AND l.k = r.k;
SELECT count(*), sum(r.id) FROM l RIGHT JOIN r ON l.s < r.e AND r.s < l.e WHERE l.k IS NULL;
SELECT count(*), sum(one), count(known) FROM l
  LEFT JOIN (SELECT *, 1 AS one, COALESCE(k, 0) AS known FROM r) r ON l.s < r.e AND r.s < l.e;

-- case totals_of_semi_and_anti_joins node
SELECT count(*), sum(big), max(day) FROM l WHERE EXISTS (SELECT FROM r WHERE l.s < r.e AND r.s < l.e);
SELECT count(*), sum(big), max(day) FROM l WHERE NOT EXISTS (SELECT FROM r WHERE l.s < r.e AND r.s < l.e);
SELECT count(*), sum(i) FROM odd WHERE EXISTS (SELECT FROM l WHERE l.s < odd.e AND odd.s < l.e AND l.id > odd.i);

-- case totals_of_three_tables node
SELECT count(*), sum(o.i::int8 + p.id) FROM pairs p JOIN odd o ON o.s < p.re AND p.rs < o.e;

-- case totals_are_rescanned node
SELECT n, (SELECT count(*) FROM pairs WHERE id < n * 20), (SELECT sum(id * n + rid) FROM pairs),
       (SELECT max(rid) FROM pairs HAVING count(*) > n * 1000), (SELECT sum(n + id) FROM pairs WHERE id + rid < n * 30)
  FROM generate_series(0, 5) n;

-- case totals_with_parameters node
SET LOCAL plan_cache_mode = force_generic_plan;
PREPARE total(int) AS SELECT sum(id + $1), count($1) FROM pairs;
EXECUTE total(1);
EXECUTE total(NULL);
DEALLOCATE total;

-- case aggregate_of_the_outer_query node
SELECT (SELECT max(p.id) + count(*) FROM odd) FROM pairs p;

-- case totals_in_a_scroll_cursor node ordered
DECLARE total SCROLL CURSOR FOR SELECT count(*), sum(id) FROM pairs;
FETCH ALL total;
FETCH BACKWARD ALL total;
FETCH FIRST total;
CLOSE total;

-- case dropped_and_added_columns node
SELECT x.label, x.added, x.note, x.absent, o.s FROM altered x JOIN odd o ON x.s < o.e AND o.s < x.e;
SELECT count(*), sum(x.added), count(y.note), sum(y.absent), count(x.label)
  FROM altered x JOIN altered y ON x.s < y.e AND y.s < x.e AND x.added = y.added;

-- case rows_changed_in_this_transaction node
UPDATE altered SET added = 9, s = s - 1 WHERE e % 4 = 0;
SAVEPOINT before_delete;
DELETE FROM altered WHERE e % 3 = 0;
ROLLBACK TO before_delete;
SELECT x, o.s FROM altered x JOIN odd o ON x.s < o.e AND o.s < x.e;

-- case many_columns node
SELECT md5(j::text) FROM (SELECT * FROM wide x LEFT JOIN wide y ON x.s < y.e AND y.s < x.e AND x.c4 = y.c8) j;

-- case few_of_many_columns node
SELECT x.c1, x.c17, x.c81, y.c140, y.c65 FROM wide x JOIN wide y ON x.s < y.e AND y.s < x.e;

-- case many_keys node
SELECT count(*), sum(x.s) FROM wide x JOIN wide y ON x.s <= y.e AND y.s <= x.e
   AND (x.c1, x.c8, x.c15, x.c22, x.c29, x.c36, x.c43, x.c50, x.c57, x.c64, x.c71, x.c78, x.c85, x.c92, x.c99, x.c106,
        x.c113, x.c120)
     = (y.c1, y.c8, y.c15, y.c22, y.c29, y.c36, y.c43, y.c50, y.c57, y.c64, y.c71, y.c78, y.c85, y.c92, y.c99, y.c106,
        y.c113, y.c120);

-- case copy_and_create_table_as node
COPY (SELECT id, rid FROM pairs WHERE k = 1 AND id < 50) TO STDOUT;
CREATE TABLE stored AS SELECT * FROM pairs WHERE id < 9;
TABLE stored;

-- case data_modifying_cte node
WITH gone AS (DELETE FROM l USING odd o WHERE l.s < o.e AND o.s < l.e RETURNING l.*)
SELECT count(*), sum(gone.id) FROM gone JOIN r ON gone.s < r.e AND r.s < gone.e;
SELECT count(*) FROM l;

-- case float_bands node
SELECT 0, * FROM floats a JOIN floats b ON abs(a.x - b.x) <= 0.1;
SELECT 1, * FROM floats a JOIN floats b ON abs(a.x - b.x) < 0.1;
SELECT 2, * FROM floats a JOIN floats b ON abs(a.x - b.x) <= 0;
SELECT 3, * FROM floats a JOIN floats b ON abs(a.x - b.x) <= 1;
SELECT 4, * FROM floats a JOIN floats b ON abs(a.x - b.x) < -1;

-- case numeric_bands node
SELECT 0, * FROM numbers a LEFT JOIN numbers b ON abs(a.x - b.x) <= 0.1;
SELECT 1, * FROM numbers a LEFT JOIN numbers b ON abs(a.x - b.x) < 1;
SELECT 2, * FROM numbers a LEFT JOIN numbers b ON abs(a.x - b.x) <= -0.1;

-- case bands_in_seconds node
SET LOCAL timezone = 'Europe/Zurich';
SELECT 0, * FROM moments a JOIN moments b ON abs(extract(epoch FROM a.at - b.at)) <= 60;
SELECT 1, * FROM moments a JOIN moments b ON abs(date_part('epoch', a.at - b.at)) < 60.0000005;
SELECT 2, * FROM moments a JOIN moments b ON extract(epoch FROM a.at - b.at) BETWEEN -86400 AND 0;
SELECT 3, * FROM moments a JOIN moments b ON a.at - b.at BETWEEN '1 day' AND '1 month';

-- case unknown_counts_as_open node
SELECT 0, * FROM ends a LEFT JOIN ends b ON (a.s < b.e) IS NOT FALSE AND (b.s < a.e) IS NOT FALSE;
SELECT 1, * FROM ends a LEFT JOIN ends b ON a.s >= b.s AND COALESCE(a.s < b.e, true);
SELECT 2, * FROM ends a LEFT JOIN ends b ON (a.s < b.e AND b.s < a.e) IS TRUE;
SELECT 3, * FROM ends a LEFT JOIN ends b ON (a.s < b.e AND b.s < a.e) IS NOT FALSE;
SELECT 4, * FROM ends a LEFT JOIN ends b ON (a.s BETWEEN b.s AND b.e) IS NOT FALSE;

-- case length_of_the_overlap node
SELECT 0, * FROM ends a JOIN ends b ON LEAST(a.e, b.e) - GREATEST(a.s, b.s) > 0;
SELECT 1, * FROM ends a JOIN ends b ON LEAST(a.e, b.e) - GREATEST(a.s, b.s) >= 0;
SELECT 2, * FROM ends a JOIN ends b ON LEAST(a.e, b.e) - GREATEST(a.s, b.s) >= 2;
SELECT 3, * FROM ends a JOIN ends b ON LEAST(a.e, b.e) - GREATEST(a.s, b.s) > -2;

-- case extremes_of_values_by_reference node
CREATE TABLE note AS
SELECT i AS id, int4range(i % 97, i % 97 + 3) AS p, nullif(repeat(md5(i::text), 1 + i % 3 * 150), md5('3')) AS t,
       (i % 13 || ' x')::char(9) AS c, i::varchar AS vc, i / 7.0 AS n, (i - 200) * interval '7 hours' AS d,
       inet '10.0.0.0' + i * 9 AS a
  FROM generate_series(1, 400) i;
SELECT md5(min(a.t)), md5(max(b.t)), min(a.c), max(b.c), min(a.vc), max(b.vc COLLATE "POSIX"), min(a.n), max(b.n),
       min(a.d), max(b.d), min(a.a), max(b.a), count(b.t)
  FROM note a JOIN note b ON a.p && b.p AND a.id % 7 = b.id % 5;
SELECT min(a.vc), max(b.vc), min(b.n) FROM note a FULL JOIN note b ON a.p && b.p AND a.id = b.id + 388;
SELECT min(a.vc), max(b.vc) FROM note a LEFT JOIN note b ON a.p && b.p AND a.id = -b.id;
SELECT i, q.* FROM generate_series(0, 400, 200) i,
       LATERAL (SELECT min(a.vc), max(b.n) FROM note a JOIN note b ON a.p && b.p WHERE a.id > i AND b.id > i) q;

-- case keys_that_are_compared_by_their_bytes node
-- Lengths on both sides of a word and of two, and values that are stored compressed or out of line.
CREATE TABLE tag AS
SELECT i AS id, int4range(i % 5, i % 5 + 2) AS p, repeat('x', i % 20) || i % 3 AS short,
       CASE WHEN i % 50 = 0 THEN repeat('y', 5000 * (i % 3)) ELSE i % 9 || '' END AS long,
       md5((i % 11)::text)::uuid AS u
  FROM generate_series(1, 300) i;
SELECT 'short', count(*), sum(a.id * b.id) FROM tag a JOIN tag b ON a.short = b.short AND a.p && b.p;
SELECT 'long', count(*), sum(a.id * b.id) FROM tag a JOIN tag b ON a.long = b.long AND a.p && b.p;
SELECT 'uuid', count(*), sum(a.id * b.id) FROM tag a JOIN tag b ON a.u = b.u AND a.p && b.p;
SELECT 'all', a.id, b.id, a.u, b.short FROM tag a JOIN tag b ON a.u = b.u AND a.short = b.short AND a.p && b.p;

-- case inherited_tables node
CREATE TABLE parent (s int, e int);
CREATE TABLE child (note text, e int, s int);
ALTER TABLE child INHERIT parent;
INSERT INTO parent SELECT s, e FROM r WHERE id < 40;
INSERT INTO child SELECT label, e, s FROM r WHERE id > 260;
SELECT l.id, p, p.tableoid::regclass FROM l RIGHT JOIN parent p ON l.s < p.e AND p.s < l.e AND l.id < 30;
DELETE FROM parent p USING l WHERE l.s < p.e AND p.s < l.e AND l.id < 4 RETURNING p, p.tableoid::regclass;

-- case virtual_columns node pg18
CREATE TABLE computed (id int, s int, length int, e int GENERATED ALWAYS AS (s + length) VIRTUAL,
                       one int GENERATED ALWAYS AS (1) VIRTUAL, last text);
INSERT INTO computed (id, s, length, last) SELECT id, s, e - s, label FROM r WHERE id < 60;
SELECT l.id, c, c.one, c.last FROM l LEFT JOIN computed c ON l.s < c.e AND c.s < l.e;
SELECT sum(c.one), sum(c.e), max(c.last) FROM l LEFT JOIN computed c ON l.s < c.e AND c.s < l.e;

-- case merge_of_rows_without_a_source node pg17
CREATE TABLE slot AS SELECT i AS id, i * 10 AS s, i * 10 + 10 AS e, 0 AS hits FROM generate_series(0, 9) i;
MERGE INTO slot USING (VALUES (15), (42), (77), (250), (NULL)) v (at) ON slot.id >= 0 AND at >= s AND at < e
    WHEN MATCHED THEN UPDATE SET hits = at
    WHEN NOT MATCHED THEN INSERT VALUES (-1, at, at + 10, 1)
    RETURNING merge_action(), slot.*;
MERGE INTO slot USING (VALUES (15), (55)) v (at) ON at >= s AND at < e
    WHEN MATCHED THEN UPDATE SET hits = hits + 1
    WHEN NOT MATCHED BY SOURCE THEN DELETE
    RETURNING merge_action(), slot.*, v;

-- case returning_old_and_new node pg18
UPDATE l SET e = l.e + 1 FROM (VALUES (15), (42)) v (at) WHERE at >= s AND at < e RETURNING old.e, new.e, old.id, at;

-- case self_join_that_the_server_removes node pg18
CREATE TABLE keyed AS SELECT id, s, e FROM l WHERE id < 40;
ALTER TABLE keyed ADD PRIMARY KEY (id);
SELECT x.id, y.e, r.id FROM keyed x JOIN keyed y USING (id) LEFT JOIN r ON x.s < r.e AND r.s < y.e;

-- case trigger_that_changes_an_input node
CREATE FUNCTION add_partner() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO r (id, s, e) VALUES (0, 0, 1000);
    RETURN NEW;
END $$;
CREATE TRIGGER add_partner BEFORE UPDATE ON l FOR EACH ROW EXECUTE FUNCTION add_partner();
UPDATE l SET e = e + 50 WHERE NOT EXISTS (SELECT FROM r WHERE l.s < r.e AND r.s < l.e) RETURNING id, e;
