-- setup
-- Joins that an overlap join node easily gets wrong. Where a case has several
-- queries, the first column says which one a line belongs to. Needs dblink.

-- booking and repair hold NULL keys, NULL ends, s = e, s > e, empty and unbounded ranges; booking also duplicates.
CREATE TABLE booking (id int, room int, s int, e int, p int4range, note text);
CREATE TABLE repair (id int PRIMARY KEY, room int, s int, e int, p int4range, cost int);
CREATE FUNCTION span(s int, e int) RETURNS int4range LANGUAGE sql IMMUTABLE STRICT
  RETURN int4range(s, greatest(s, e));
INSERT INTO booking
SELECT i, nullif(i % 5, 0), s, e, span(s, e), 'b' || i
FROM generate_series(1, 70) i,
     LATERAL (SELECT CASE WHEN i % 17 > 0 THEN i * 37 % 200 END,
                     CASE WHEN i % 11 = 0 THEN i * 37 % 200 - 3 WHEN i % 19 > 0 THEN i * 37 % 200 + i * 7 % 13 END) v(s, e);
INSERT INTO booking VALUES (71, 1, NULL, 4, '(,4)', 'early'), (72, 2, 197, NULL, '[197,)', NULL), (73, 3, 300, 310, '[300,310)', 'late'),
  (74, 3, 257, 252, 'empty', 'reversed');
INSERT INTO booking SELECT * FROM booking WHERE id IN (2, 3, 73);
INSERT INTO repair
SELECT i, nullif(i % 5, 0), s, e, span(s, e), i * 13 % 10
FROM generate_series(1, 45) i,
     LATERAL (SELECT CASE WHEN i % 16 > 0 THEN i * 53 % 190 END,
                     CASE WHEN i % 7 = 0 THEN i * 53 % 190 - 2 WHEN i % 22 > 0 THEN i * 53 % 190 + i * 5 % 18 END) v(s, e);
INSERT INTO repair VALUES (46, 1, NULL, -5, '(,-5)', 1), (47, 4, 400, NULL, '[400,)', 2), (48, 2, 74, 74, 'empty', 3), (49, 3, 250, 260, '[250,260)', 4);
CREATE TABLE tariff AS SELECT i AS id, i % 4 + 1 AS room, i * 20 AS s, i * 20 + 14 AS e, int4range(i * 20, i * 20 + 14) AS p FROM generate_series(0, 9) i;
CREATE INDEX ON tariff (room);
CREATE TABLE nothing (LIKE repair);

-- Every pair of a few instants as (s, e), and every range that they can form.
CREATE TABLE instant (t timestamp);
INSERT INTO instant VALUES ('-infinity'), ('1999-12-31 23:59:59.999999'), ('2000-01-01'), ('2000-01-01 00:00:00.000001'), ('infinity'), (NULL);
CREATE TABLE ends AS SELECT row_number() OVER (ORDER BY a.t, b.t) AS id, a.t AS s, b.t AS e FROM instant a, instant b;
CREATE TABLE shape AS
SELECT row_number() OVER (ORDER BY p) AS id, p
FROM (SELECT DISTINCT tsrange(s, e, b) AS p FROM ends, unnest('{[),[],(),(]}'::text[]) b WHERE (s > e) IS NOT TRUE) q;

-- crowd: one key, nearly every row holds instant 5000, and larger than the smallest work_mem.
CREATE TABLE crowd AS
SELECT i AS id, 7 AS k, s, e, int4range(s, e) AS p, repeat(md5(i::text), 4) AS pad
FROM generate_series(1, 1200) i,
     LATERAL (SELECT CASE WHEN i % 100 = 0 THEN 9000 + i ELSE 5000 - i * 7 % 50 END,
                     CASE WHEN i % 100 = 0 THEN 9001 + i ELSE 5001 + i * 11 % 50 END) v(s, e);

-- Partitioned alike, but one partition of each has its columns in another order.
CREATE TABLE pbooking (id int, room int, p int4range) PARTITION BY LIST (room);
CREATE TABLE prepair (id int, room int, p int4range) PARTITION BY LIST (room);
CREATE TABLE pbooking_1 PARTITION OF pbooking FOR VALUES IN (1, 2);
CREATE TABLE pbooking_2 (p int4range, gone text, room int, id int);
ALTER TABLE pbooking_2 DROP gone;
ALTER TABLE pbooking ATTACH PARTITION pbooking_2 FOR VALUES IN (3, 4, NULL);
CREATE TABLE prepair_1 (room int, p int4range, id int);
ALTER TABLE prepair ATTACH PARTITION prepair_1 FOR VALUES IN (1, 2);
CREATE TABLE prepair_2 PARTITION OF prepair FOR VALUES IN (3, 4, NULL);
INSERT INTO pbooking SELECT id, room, p FROM booking;
INSERT INTO prepair SELECT id, room, p FROM repair;

-- meanwhile(sql) commits sql on a second connection to this same database; reset_seats() undoes earlier cases.
CREATE EXTENSION dblink;
CREATE FUNCTION meanwhile(sql text) RETURNS int LANGUAGE plpgsql AS $$
BEGIN
  PERFORM dblink_exec(format('host=%L port=%s dbname=%L user=%L options=-clock_timeout=5s',
    split_part(current_setting('unix_socket_directories'), ',', 1), current_setting('port'), current_database(), session_user), sql);
  RETURN 0;
END $$;
CREATE TABLE seat (id int, p int4range, n int);
CREATE TABLE show (id int, p int4range);
INSERT INTO show VALUES (1, '[0,10)'), (2, '[20,30)'), (3, '[40,50)'), (4, '[60,70)');
CREATE FUNCTION reset_seats() RETURNS int LANGUAGE sql
  RETURN meanwhile($$DELETE FROM seat; INSERT INTO seat VALUES (1, '[1,3)', 0), (2, '[21,23)', 0), (3, '[41,43)', 0), (4, '[61,63)', 0), (5, '[80,83)', 0)$$);
ANALYZE booking, repair, tariff, nothing, instant, ends, shape, crowd, pbooking, prepair, show;

-- case start_after_end node
-- A row with s > e still satisfies two inequalities against a period that covers [e, s].
SELECT b.id, r.id, b.s > b.e, r.s > r.e FROM booking b JOIN repair r ON b.s < r.e AND r.s < b.e;

-- case strict_and_loose_ends node
-- Each inequality has its own strictness, which decides touching and zero-length periods.
SELECT 'a', x.id, y.id FROM ends x JOIN ends y ON x.s < y.e AND y.s < x.e;
SELECT 'b', x.id, y.id FROM ends x JOIN ends y ON x.s <= y.e AND x.e > y.s;
SELECT 'c', x.id, y.id FROM ends x JOIN ends y ON y.e > x.s AND x.e >= y.s;
SELECT 'd', x.id, y.id FROM ends x JOIN ends y ON y.e >= x.s AND y.s <= x.e;

-- case between_swapped_ends node
-- BETWEEN matches nothing when its ends are swapped; BETWEEN SYMMETRIC does match.
SELECT 'plain', i.t, x.id FROM instant i JOIN ends x ON i.t BETWEEN x.s AND x.e;
SELECT 'symmetric', i.t, x.id FROM instant i JOIN ends x ON i.t BETWEEN SYMMETRIC x.s AND x.e;

-- case empty_range_is_contained node
-- Every range contains the empty range, which overlaps nothing: finding overlaps and rechecking loses these rows.
SELECT 'contains', b.id, r.id FROM booking b JOIN repair r ON b.p @> r.p;
SELECT 'within', b.id, r.id FROM booking b LEFT JOIN repair r ON b.room = r.room AND b.p <@ r.p;
SELECT 'anti', b.id FROM booking b WHERE NOT EXISTS (SELECT FROM tariff t WHERE t.p @> b.p);

-- case overlaps_null_and_swapped node
-- OVERLAPS swaps reversed ends, treats s = e as an instant, and can be true although one end is NULL.
SELECT x.id, y.id FROM ends x JOIN ends y ON (x.s, x.e) OVERLAPS (y.s, y.e);

-- case overlaps_length_form
-- In OVERLAPS (start, length), a negative length reaches backwards and a NULL length leaves an instant.
WITH v AS MATERIALIZED (SELECT id, timestamptz '2024-01-01' + s * interval '1 hour' AS t, (e - s) * interval '1 hour' AS len FROM booking)
SELECT x.id, y.id FROM v x JOIN v y ON (x.t, x.len) OVERLAPS (y.t, y.len) AND x.id < y.id;

-- case null_end_keeps_the_row node
-- A NULL end matches nothing (it is not "unbounded"), and the padded row keeps its other end.
SELECT b.id, b.s, b.e, r.id FROM booking b LEFT JOIN repair r ON b.s <= r.e AND b.e >= r.s;

-- case open_end_by_coalesce node
-- A bound expression that is not strict: a NULL column does not mean that the row cannot match.
SELECT b.id, r.id FROM booking b JOIN repair r ON r.s >= coalesce(b.s, -2147483648) AND r.s <= coalesce(b.e, 2147483647);

-- case infinity_is_not_unbounded node
-- 'infinity' is a value that a range may include or exclude; a missing bound lies beyond it.
SELECT 'point', a.p, i.t FROM shape a JOIN instant i ON a.p @> i.t;
WITH d AS MATERIALIZED (
  SELECT p::daterange FROM unnest(ARRAY['[2020-01-01,infinity)', '[2020-01-01,infinity]', '[2020-01-01,)', '[infinity,infinity]',
    '(infinity,)', '(,-infinity)', '(,-infinity]', '(-infinity,2020-01-01)', '[-infinity,2020-01-01]', '(,)']) p)
SELECT 'date', a.p, b.p FROM d a JOIN d b ON a.p && b.p;

-- case open_bounds_one_tick_apart node
-- tsrange is continuous: (t, t + 1 microsecond) is not empty, so open bounds cannot be closed by adding a tick.
SELECT 'overlap', a.id, count(*), sum(b.id * b.id) FROM shape a JOIN shape b ON a.p && b.p GROUP BY a.id;
SELECT 'contain', a.id, count(*), sum(b.id * b.id) FROM shape a JOIN shape b ON a.p @> b.p GROUP BY a.id;

-- case int8_extremes node
-- End + 1, end - start and the width of the whole domain all overflow int64; no value is free as a sentinel.
CREATE TABLE v AS SELECT unnest('{-9223372036854775808,-9223372036854775807,0,9223372036854775806,9223372036854775807}'::int8[]) AS x;
CREATE TABLE w AS SELECT a.x AS s, b.x AS e, int8range(a.x, b.x) AS p FROM v a, v b WHERE a.x <= b.x;
INSERT INTO w SELECT NULL::int8, NULL::int8, int8range(x, NULL) FROM v UNION ALL SELECT NULL, NULL, int8range(NULL, x) FROM v;
SELECT 'closed', a.s, a.e, b.s, b.e FROM w a JOIN w b ON a.s <= b.e AND b.s <= a.e;
SELECT 'range', a.p, b.p FROM w a JOIN w b ON a.p && b.p;
SELECT 'point', w.p, v.x FROM w JOIN v ON w.p @> v.x;

-- case mixed_integer_widths
-- The two sides of a comparison have different types; negative int2 and int4 values need their sign extended.
WITH a AS MATERIALIZED (SELECT s::int2, e::int4 FROM (VALUES (-32768, -5), (-3, 70000), (5, 2147483647)) v(s, e)),
     b AS MATERIALIZED (SELECT s::int8, e::int8 FROM (VALUES (-4294967300, -4294967290), (4294967290, 4294967306), (-7, -4), (65536, 4294967296)) v(s, e))
SELECT * FROM a LEFT JOIN b ON a.s < b.e AND b.s < a.e;

-- case float_nan_and_zero
-- NaN equals itself and sorts above Infinity, -0 equals 0, and float4 0.1 is not float8 0.1.
WITH v AS MATERIALIZED (SELECT unnest('{-Infinity,-1.5,-0,0,0.1,Infinity,NaN}'::float8[]) AS x),
     w AS MATERIALIZED (SELECT a.x AS s, b.x AS e FROM v a, v b)
SELECT 'float8', v.x, w.s, w.e FROM v JOIN w ON v.x BETWEEN w.s AND w.e
UNION ALL SELECT 'float4', v.x, w.s, w.e FROM v JOIN w ON v.x::float4 BETWEEN w.s AND w.e;

-- case numeric_beyond_double
-- Numeric bounds that collapse in a double or an int64, with NaN and Infinity.
WITH v AS MATERIALIZED (SELECT unnest('{-1e30,1,1.00000000000000000001,1.00000000000000000002,1e30,Infinity,NaN}'::numeric[]) AS x),
     w AS MATERIALIZED (SELECT numrange(a.x, b.x) AS p FROM v a, v b WHERE a.x < b.x)
SELECT a.p, b.p FROM w a JOIN w b ON a.p && b.p;

-- case date_beyond_timestamp
-- A date past the last timestamp compares without error, below 'infinity'; casting it raises, scaling it overflows.
WITH d AS MATERIALIZED (SELECT unnest('{2000-01-01,294277-01-01,586554-01-18,5874897-12-31,infinity,-infinity}'::date[]) AS d)
SELECT d.d, x.id FROM d JOIN ends x ON d.d >= x.s AND d.d < x.e;

-- case local_time_in_a_clock_gap
-- timestamp against timestamptz is not monotonic: in the spring gap, local 02:30 is later than local 03:00.
SET LOCAL timezone = 'America/New_York';
WITH wall AS MATERIALIZED (SELECT generate_series(timestamp '2021-03-14 01:00', '2021-03-14 04:00', '15 min') AS t),
     slot AS MATERIALIZED (SELECT s, s + interval '20 min' AS e FROM generate_series(timestamptz '2021-03-14 06:00+00', '2021-03-14 08:00+00', '20 min') s)
SELECT wall.t, slot.s FROM wall JOIN slot ON wall.t >= slot.s AND wall.t < slot.e;

-- case text_bounds_follow_the_collation icu
-- Text bounds order by the collation of each comparison, and the two comparisons may differ in it.
CREATE TABLE word AS SELECT unnest('{apple,Apple,Banana,cherry,Zebra,éclair,zoo}'::text[]) AS w;
CREATE TABLE shelf AS SELECT a.w AS s, b.w AS e FROM word a, word b;
SELECT 'icu', w, s, e FROM word JOIN shelf ON w COLLATE "en-x-icu" BETWEEN s AND e;
SELECT 'mixed', w, s, e FROM word JOIN shelf ON w >= s COLLATE "C" AND w <= e COLLATE "en-x-icu";

-- case multirange_holes
-- A multirange does not overlap what lies in its holes, and overlapping twice gives one row.
WITH m AS MATERIALIZED (SELECT room, range_agg(p) AS mp FROM repair GROUP BY room UNION ALL SELECT 9, '{}')
SELECT m.room, t.id FROM m LEFT JOIN tariff t ON m.mp && t.p;

-- case operators_that_only_look_alike
-- Operators are recognised by identity, not by name, and a range type brings its own order.
CREATE SCHEMA other;
CREATE FUNCTION other.near(a int4range, b int4range) RETURNS bool LANGUAGE plpgsql IMMUTABLE AS 'BEGIN RETURN a -|- b; END';
CREATE OPERATOR other.&& (FUNCTION = other.near, LEFTARG = int4range, RIGHTARG = int4range);
SELECT 'own', b.id, r.id FROM booking b JOIN repair r ON b.p OPERATOR(other.&&) r.p;
SELECT 'array', b.id, t.id FROM booking b JOIN tariff t ON ARRAY[b.s, b.e] && ARRAY[t.s, t.e];
CREATE FUNCTION other.cmp(a int, b int) RETURNS int LANGUAGE sql IMMUTABLE RETURN btint4cmp(b, a);
CREATE OPERATOR CLASS other.downwards FOR TYPE int USING btree AS
  OPERATOR 1 >, OPERATOR 2 >=, OPERATOR 3 =, OPERATOR 4 <=, OPERATOR 5 <, FUNCTION 1 other.cmp(int, int);
CREATE TYPE countdown AS RANGE (subtype = int, subtype_opclass = other.downwards);
WITH c AS MATERIALIZED (SELECT id, countdown(e + 10, s) AS p FROM tariff)
SELECT 'reversed', a.id, b.id FROM c a JOIN c b ON a.p && b.p;

-- case conditions_that_are_no_overlap
-- Inequalities in one direction, under OR or NOT, or with both sides in one operand, also match disjoint periods.
SELECT 'one way', t.id, r.id FROM tariff t JOIN repair r ON t.s < r.e AND t.e < r.s;
SELECT 'or', t.id, r.id FROM tariff t JOIN repair r ON t.p && r.p OR t.id = r.cost;
SELECT 'not', t.id, r.id FROM tariff t JOIN repair r ON NOT (t.p && r.p);
SELECT 'unknown', t.id, r.id FROM tariff t JOIN repair r ON (t.s < r.e AND r.s < t.e) IS NOT FALSE;
SELECT 'mixed', t.id, r.id FROM tariff t JOIN repair r ON t.s < r.e + t.id AND r.s < t.e + r.cost;

-- case second_overlap_is_not_dropped node
-- With more than two inequalities or two overlaps, those that do not drive the join must still be checked.
SELECT 'two', b.id, r.id FROM booking b JOIN repair r ON b.p && r.p AND b.id BETWEEN r.id - 10 AND r.id + 10;
SELECT 'three', b.id, r.id FROM booking b JOIN repair r ON b.s < r.e AND r.s < b.e AND b.s >= r.s;

-- case null_keys node
-- NULL keys match nothing under =, but match each other under IS NOT DISTINCT FROM.
SELECT 'equal', b.id, r.id FROM booking b LEFT JOIN repair r ON b.room = r.room AND b.p && r.p;
SELECT 'not distinct', b.id, r.id FROM booking b JOIN repair r ON b.room IS NOT DISTINCT FROM r.room AND b.p && r.p;

-- case equal_keys_with_different_bytes node
-- Keys are hashed and compared by their operator and collation, never by their bytes.
CREATE TABLE k (id int, n numeric, f float8, i interval, c bpchar, p int4range);
INSERT INTO k VALUES (1, 1.0, 0, '1 day', 'x', '[1,5)'), (2, 1.00, '-0', '24 hours', 'x  ', '[4,9)'), (3, 2, 1, '1 hour', 'y', '[1,9)');
SELECT 'numeric', a.id, b.id FROM k a JOIN k b ON a.n = b.n AND a.p && b.p;
SELECT 'float', a.id, b.id FROM k a JOIN k b ON a.f = b.f AND a.p && b.p;
SELECT 'interval', a.id, b.id FROM k a JOIN k b ON a.i = b.i AND a.p && b.p;
SELECT 'bpchar', a.id, b.id FROM k a JOIN k b ON a.c = b.c AND a.p && b.p;

-- case keys_that_are_equal_by_their_collation node icu
CREATE COLLATION any_case (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
CREATE TABLE k (id int, t text COLLATE any_case, p int4range);
INSERT INTO k VALUES (1, 'abc', '[1,5)'), (2, 'ABC', '[4,9)'), (3, 'abd', '[1,9)');
SELECT a.id, b.id FROM k a JOIN k b ON a.t = b.t AND a.p && b.p;

-- case keys_of_awkward_types node
-- A key may compare two types, lack a hash function (varbit, date = timestamp) or lack an order (xid).
CREATE TABLE k AS SELECT id, p, -room AS i4, -room::int8 AS i8, room::bit(3)::varbit AS bits, room::text::xid AS x,
  date '2020-01-01' + room AS d, timestamp '2020-01-01' + room * interval '12 hours' AS ts FROM booking;
SELECT 'widths', a.id, b.id FROM k a JOIN k b ON a.i4 = b.i8 AND a.p && b.p;
SELECT 'varbit', a.id, b.id FROM k a JOIN k b ON a.bits = b.bits AND a.p && b.p;
SELECT 'xid', a.id, b.id FROM k a JOIN k b ON a.x = b.x AND a.p && b.p;
SELECT 'date', a.id, b.id FROM k a JOIN k b ON a.d = b.ts AND a.p && b.p;

-- case bad_bound_but_no_other_row
-- int4range(s, e) raises for s > e, but no plan evaluates a join condition when the other side has no row.
SELECT 'inner', count(*) FROM booking b JOIN nothing n ON int4range(b.s, b.e) && n.p;
SELECT 'left', count(*) FROM booking b LEFT JOIN nothing n ON int4range(b.s, b.e) && n.p;
SELECT 'right', count(*) FROM nothing n LEFT JOIN booking b ON int4range(b.s, b.e) && n.p;

-- case bad_bound_behind_a_key
-- The row whose bound would raise has a key that matches nothing, so no plan computes that bound.
CREATE TABLE raw AS SELECT id, CASE WHEN s > e THEN 99 ELSE room END AS room, s, e FROM booking;
SELECT b.id, r.id FROM raw b LEFT JOIN repair r ON b.room = r.room AND int4range(b.s, b.e) && r.p;

-- case bad_bound_behind_a_guard
-- A cheaper test that stays in the ON clause, or a CASE, keeps the bound from being computed for bad rows.
SELECT 'on', b.id, r.id FROM booking b LEFT JOIN repair r ON b.s <= b.e AND int4range(b.s, b.e) && r.p;
SELECT 'case', b.id, r.id FROM booking b JOIN repair r ON CASE WHEN b.s <= b.e THEN int4range(b.s, b.e) && r.p END;

-- case bad_bound_is_not_hidden
-- Every plan builds the bad range here, even when the other side holds only ranges that cannot match.
SELECT count(*) FROM booking b JOIN tariff t ON int4range(b.s, b.e) && t.p;
SELECT count(*) FROM booking b JOIN (SELECT p FROM repair WHERE isempty(p) OFFSET 0) r ON int4range(b.s, b.e) && r.p;

-- case terms_are_not_moved
-- Solving a.t - b.t BETWEEN -5 AND 5 for a.t computes b.t + 5, which overflows where the query does not.
WITH v AS MATERIALIZED (SELECT unnest('{0,3,2147483640,2147483644,2147483647}'::int[]) AS t)
SELECT a.t, b.t FROM v a JOIN v b ON a.t - b.t BETWEEN -5 AND 5;

-- case error_in_mid_join node
-- An error that is caught while the node holds memory and temporary files leaves the session usable.
SET LOCAL work_mem = '64kB';
CREATE FUNCTION attempt(n int) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
  RETURN (SELECT sum(length(a.pad || b.pad) / (a.id - n)) FROM crowd a JOIN crowd b ON a.p && b.p AND b.id % 40 = 1);
EXCEPTION WHEN division_by_zero THEN RETURN 'caught';
END $$;
SELECT n, attempt(n) FROM unnest('{1,601,1199,0}'::int[]) n;

-- case volatile_bound
-- A volatile function in the only join condition runs once per pair, not once per row.
CREATE SEQUENCE calls;
SELECT 'rows', count(*) FROM tariff t JOIN repair r ON t.p @> (r.id + 0 * nextval('calls'))::int;
SELECT 'calls', currval('calls');

-- case volatile_output node
-- A volatile output column is computed once for each result row, after the join and its filter.
CREATE SEQUENCE calls;
SELECT 'rows', count(DISTINCT n) FROM (SELECT b.id * 0 + nextval('calls') AS n FROM booking b JOIN repair r ON b.p && r.p AND b.id > r.id) q;
SELECT 'calls', currval('calls');

-- case on_against_where node
-- An ON condition decides what matches; a WHERE condition filters afterwards, padded rows included, and never pads.
SELECT 'on', b.id, r.id FROM booking b LEFT JOIN repair r ON b.p && r.p AND coalesce(r.cost, 0) < b.room;
SELECT 'where', b.id, r.id FROM booking b LEFT JOIN repair r ON b.p && r.p WHERE coalesce(r.cost, 0) < b.room;

-- case on_condition_over_the_kept_side node
-- An ON condition over the preserved side alone pads the rows that fail it; it must not remove them.
SELECT 'left', b.id, r.id FROM booking b LEFT JOIN repair r ON b.p && r.p AND b.room = 2;
SELECT 'right', b.id, r.id FROM booking b RIGHT JOIN repair r ON b.p && r.p AND r.cost > 6;
SELECT 'anti', b.id FROM booking b WHERE NOT EXISTS (SELECT FROM repair r WHERE b.p && r.p AND b.room = 2);

-- case overlap_only_in_where
-- An overlap in WHERE above an outer join arrives in the same clause list as ON, but must not decide what matches.
SELECT b.id, r.id FROM booking b LEFT JOIN repair r ON b.room = r.room
WHERE b.s < coalesce(r.e, 1000) AND coalesce(r.s, 0) < b.e;

-- case full_join_rejected_pairs node
-- A pair that overlaps but fails a further condition marks neither of its rows as matched.
SELECT b.id, r.id FROM booking b FULL JOIN repair r ON b.room = r.room AND b.p && r.p AND (b.id + r.cost) % 3 = 0;

-- case full_join_without_key node
-- Stock refuses this join; NULL and empty periods and duplicates of both sides come out padded, once each.
CREATE TABLE a AS SELECT id, p::int4range FROM (VALUES (1, '[1,5)'), (2, '[4,9)'), (3, 'empty'), (4, NULL), (5, '[20,22)'), (5, '[20,22)')) v(id, p);
CREATE TABLE b AS SELECT id, p::int4range FROM (VALUES (6, '(,5)'), (7, '[9,20)'), (8, 'empty'), (9, NULL)) v(id, p);
SELECT 'all', a.id, b.id FROM a FULL JOIN b ON a.p && b.p;
SELECT 'where', a.id, b.id FROM a FULL JOIN b ON a.p && b.p WHERE coalesce(a.id, 0) + coalesce(b.id, 0) <> 7;
SELECT 'no rows', n.id, b.id FROM nothing n FULL JOIN b ON n.p && b.p;
-- expect
-- all|1|6
-- all|2|6
-- all|3|
-- all|4|
-- all|5|
-- all|5|
-- all||7
-- all||8
-- all||9
-- no rows||6
-- no rows||7
-- no rows||8
-- no rows||9
-- where|2|6
-- where|3|
-- where|4|
-- where|5|
-- where|5|
-- where||8
-- where||9

-- case full_join_without_key_spills node
-- Without a key and beyond work_mem, a row that is visited in several passes is padded at most once.
SET LOCAL work_mem = '64kB';
SELECT count(*), count(a.id), count(b.id), sum(a.id), sum(b.id), sum(length(a.pad) + length(b.pad))
FROM crowd a FULL JOIN crowd b ON a.s < b.e AND b.s < a.e AND (a.id = b.id * 2) IS TRUE;
-- expect
-- 1812|1200|1200|720600|720600|150528

-- case full_join_without_key_gated node pg17
-- A one-time filter above a join that only the node can run (before 17, the hook is not called for it).
SELECT 'open', count(*), count(t.id), count(r.id) FROM tariff t FULL JOIN repair r ON t.p && r.p WHERE (SELECT count(*) FROM nothing) = 0;
SELECT 'shut', count(*), count(t.id), count(r.id) FROM tariff t FULL JOIN repair r ON t.p && r.p WHERE (SELECT count(*) FROM nothing) > 0;
-- expect
-- open|52|34|52
-- shut|0|0|0

-- case one_time_filter
-- A condition without columns is no ordinary join clause: it is lost unless the plan is gated by it.
SELECT 'shut', count(*) FROM booking b JOIN repair r ON b.p && r.p WHERE current_setting('timezone') = 'none';
SELECT 'open', count(*) FROM booking b JOIN repair r ON b.p && r.p WHERE current_setting('timezone') <> 'none';
SELECT 'on', count(*), count(r.id) FROM booking b LEFT JOIN repair r ON b.p && r.p AND EXISTS (SELECT FROM nothing);

-- case semi_join_multiplicity node
-- EXISTS returns each outer row once however many rows match, keeps duplicates, and looks past a rejected match.
SELECT b.id FROM booking b WHERE EXISTS (SELECT FROM repair r WHERE b.p && r.p AND r.cost > b.room);

-- case anti_join_nulls node
-- NOT EXISTS keeps rows with a NULL key or period; NOT IN is no anti join; IS NULL above a left join may be one.
SELECT 'not exists', b.id FROM booking b WHERE NOT EXISTS (SELECT FROM repair r WHERE r.room = b.room AND r.p && b.p);
SELECT 'not in', b.id FROM booking b WHERE b.room NOT IN (SELECT r.room FROM repair r WHERE r.p && b.p);
SELECT 'is null', b.id, r.id, r.cost FROM booking b LEFT JOIN repair r ON b.s < r.e AND r.s < b.e WHERE r.e IS NULL;

-- case small_side_is_kept node
-- Semi and anti joins are also offered with their sides swapped (right anti from 16, right semi from 18).
SELECT 'semi', r.id FROM repair r WHERE EXISTS (SELECT FROM crowd c WHERE c.id % 5 = r.room AND r.p @> c.id);
SELECT 'anti', r.id FROM repair r WHERE NOT EXISTS (SELECT FROM crowd c WHERE c.id % 5 = r.room AND r.p @> c.id);

-- case semi_join_made_unique
-- IN may be planned as an inner join to a deduplicated input; without the deduplication rows multiply.
SELECT 'pair', b.id, r.id FROM booking b JOIN repair r ON b.p && r.p WHERE (b.room, r.room) IN (SELECT id % 3, id % 2 + 1 FROM crowd);
SELECT 'same range', r.id FROM repair r WHERE r.p IN (SELECT x.p FROM repair x, tariff WHERE x.cost > 4);

-- case unique_inner_side node
-- When the inner side is unique on the key, only that side has at most one match: an inner row matches many.
SELECT 'inner', b.id, r.id FROM booking b JOIN repair r ON r.id = b.room * 3 AND b.s < r.e + 60 AND r.s - 60 < b.e;
SELECT 'semi', b.id FROM booking b WHERE EXISTS (SELECT FROM repair r WHERE r.id = b.room AND r.p && b.p);

-- case stacked_outer_joins node
-- From 16 a column is marked with the outer joins that can null it, differently in ON, in WHERE and in the output.
SELECT 'chain', b.id, r.id, r.p, t.id, t.p FROM booking b LEFT JOIN repair r ON b.p && r.p LEFT JOIN tariff t ON r.p && t.p
WHERE r.p IS DISTINCT FROM t.p OR b.id < 30;
SELECT 'nested', b.id, r.p, t.p FROM booking b LEFT JOIN (repair r LEFT JOIN tariff t ON r.p && t.p) ON b.p && r.p;
SELECT 'full', b.p, r.p, t.p FROM booking b FULL JOIN repair r ON b.room = r.room AND b.p && r.p LEFT JOIN tariff t ON t.p && coalesce(b.p, r.p);

-- case constant_on_the_padded_side node
-- Constants and COALESCE from a subquery on the nullable side (PlaceHolderVars) are NULL in padded rows.
SELECT 'input', b.id, q.tag, q.e FROM booking b
LEFT JOIN (SELECT 'hit' AS tag, s, coalesce(e, s + 4) AS e FROM repair WHERE cost > 4) q ON b.s < q.e AND q.s < b.e;
SELECT 'made in the join', t.id, q.both FROM tariff t
LEFT JOIN (SELECT b.room, coalesce(b.s + r.cost, -1) AS both FROM booking b JOIN repair r ON b.p && r.p) q ON q.room = t.id;

-- case no_output_columns node
-- The join may have to output no column at all, only constants, or one column twice.
SELECT 'none', count(*) FROM booking b JOIN repair r ON b.p && r.p;
SELECT 'constant', 1 FROM tariff t JOIN repair r ON t.p && r.p;
SELECT 'twice', r.id, t.id, r.id FROM tariff t JOIN repair r ON t.p && r.p;

-- case subqueries_in_the_condition node
-- A further condition may hold a correlated subplan over both sides, a hashed subplan or an initplan.
SELECT b.id, r.id FROM booking b JOIN repair r ON b.p && r.p
  AND (SELECT count(*) FROM tariff t WHERE t.s BETWEEN b.id AND b.id + r.id) > 0
  AND b.id + r.id NOT IN (SELECT s FROM tariff) AND b.id - r.id < (SELECT max(e) / 6 FROM tariff);

-- case rescan_with_new_input node
-- A changed parameter must reach both children, also one that caches its rows, and discard what was built.
SELECT 'first', g, (SELECT sum(b.id * r.id) FROM (SELECT * FROM booking WHERE room = g ORDER BY id OFFSET 0) b JOIN repair r ON b.p && r.p) FROM unnest('{1,2,9,2,3}'::int[]) g;
SELECT 'second', g, (SELECT sum(b.id * r.id) FROM booking b JOIN (SELECT * FROM repair WHERE room = g ORDER BY cost OFFSET 0) r ON b.p && r.p) FROM unnest('{9,1,2,2,3}'::int[]) g;

-- case rescan_with_new_bound
-- The parameter is in a bound or a key only: the children are unchanged, but what was built from them is stale.
SELECT 'bound', g, (SELECT count(*) FROM booking b JOIN repair r ON b.s < r.e + g AND r.s < b.e + g) FROM unnest('{0,10,-3,0}'::int[]) g;
SELECT 'key', g, (SELECT count(*) FROM booking b JOIN repair r ON b.room + g = r.room AND b.p && r.p) FROM unnest('{0,1,-2}'::int[]) g;

-- case rescan_clears_matches node
-- When the inputs are reused, their matched flags are not.
SELECT g, q.* FROM unnest('{0,8,4,20,0}'::int[]) g, LATERAL (
  SELECT count(*), count(b.id), count(r.id) FROM booking b FULL JOIN repair r ON b.room = r.room AND b.p && r.p AND r.cost + b.room > g) q;

-- case rescan_in_mid_stream node
-- A rescan may come when the last scan was stopped early, with matches of the current row still pending.
SELECT g, (SELECT count(*) FROM (SELECT FROM booking b JOIN repair r ON b.p && r.p LIMIT g) q) FROM unnest('{1,1000,3,0,1000,7,1000}'::int[]) g;

-- case lateral_input
-- One input depends on the other, so it cannot be read on its own.
SELECT b.id, x.s FROM booking b JOIN LATERAL (SELECT s, s + 2 AS e FROM generate_series(b.id, b.id + 90, 30) s) x ON b.s < x.e AND x.s < b.e;

-- case parameterized_join
-- A join under a nested loop needs values from outside, and must enforce the clauses that are moved into it.
SET LOCAL enable_seqscan = off;
SET LOCAL enable_hashjoin = off;
SET LOCAL enable_mergejoin = off;
SET LOCAL enable_material = off;
SET LOCAL jit = off;
SELECT 'moved', g.id, q.* FROM tariff g LEFT JOIN (
  SELECT t.id, t.room, r.id AS rid, r.cost FROM tariff t JOIN repair r ON t.p && r.p) q ON q.room = g.room AND q.cost + q.id > g.id WHERE g.id IN (2, 7);
SELECT 'lateral', g.id, q.* FROM tariff g LEFT JOIN LATERAL (
  SELECT g.s AS from_outside, t.id, r.id FROM tariff t JOIN repair r ON t.p && r.p AND r.cost + t.id = g.id) q ON true;

-- case recursive_chain node
-- The work table changes on every step of a recursive query while the other input stays.
WITH RECURSIVE reach(id, p, depth) AS (
  SELECT id, p, 0 FROM repair WHERE id IN (1, 2, 3)
  UNION SELECT b.id, b.p, depth + 1 FROM reach JOIN booking b ON b.p && reach.p WHERE depth < 4)
SELECT * FROM reach;

-- case scroll_cursor node
-- A scrollable cursor reads backwards and rewinds; a finished node stays finished when it is called again.
CREATE FUNCTION walk() RETURNS text LANGUAGE plpgsql AS $$
DECLARE c SCROLL CURSOR FOR SELECT b.id * 100 + r.id FROM booking b JOIN repair r ON b.p && r.p;
        v int; forth int[] := '{}'; back int[] := '{}'; beyond bool;
BEGIN
  OPEN c;
  LOOP FETCH c INTO v; EXIT WHEN NOT FOUND; forth := forth || v; END LOOP;
  FETCH c INTO v; beyond := FOUND;
  LOOP FETCH PRIOR FROM c INTO v; EXIT WHEN NOT FOUND; back := v || back; END LOOP;
  FETCH ABSOLUTE 5 FROM c INTO v;
  CLOSE c;
  RETURN concat_ws(' ', cardinality(forth), beyond, forth = back, v = forth[5]);
END $$;
SELECT walk();

-- case two_cursors_at_once node
-- Two nodes are live at once and outlast a rolled-back savepoint: no static state, no files of the subtransaction.
SET LOCAL work_mem = '64kB';
DECLARE one NO SCROLL CURSOR FOR SELECT a.id, b.id, md5(a.pad || b.pad) FROM crowd a JOIN crowd b ON a.s BETWEEN b.s AND b.e AND a.id + b.id IN (400, 1301);
DECLARE two NO SCROLL CURSOR FOR SELECT b.id, r.id FROM booking b LEFT JOIN repair r ON b.p && r.p;
SAVEPOINT s;
FETCH 3 FROM one;
FETCH 3 FROM two;
ROLLBACK TO s;
FETCH 20 FROM one;
FETCH ALL FROM two;
FETCH ALL FROM one;
CLOSE one;
CLOSE two;

-- case under_a_merge_join node
-- A merge join above with duplicate keys marks and restores its input, and trusts the order that the input claims.
SET LOCAL enable_hashjoin = off;
SET LOCAL enable_nestloop = off;
SET LOCAL jit = off;
SELECT t.id, q.bid, q.rid FROM tariff t
LEFT JOIN (SELECT b.room, b.id AS bid, r.id AS rid FROM booking b JOIN repair r ON b.room = r.room AND b.p && r.p) q ON q.room = t.room;

-- case order_is_not_inherited node ordered
-- The output does not have the order of a sorted input, and a LIMIT above does not limit the inputs.
SELECT r.id FROM repair r LEFT JOIN booking b ON b.p && r.p ORDER BY r.id LIMIT 40 OFFSET 5;
SELECT b.s FROM (SELECT * FROM booking ORDER BY s OFFSET 0) b LEFT JOIN repair r ON b.s < r.e AND r.s < b.e ORDER BY b.s;

-- case toasted_values node
-- Keys, bounds and output may be compressed, out of line or have a short header; equal keys are stored differently.
SET LOCAL work_mem = '64kB';
CREATE TABLE packed (id int, k text, p int4range, body text);
CREATE TABLE apart (LIKE packed);
ALTER TABLE apart ALTER k SET STORAGE EXTERNAL, ALTER body SET STORAGE EXTERNAL;
INSERT INTO packed SELECT id, repeat('room' || room, 900), p, repeat(md5(id::text), 3000) FROM tariff;
INSERT INTO apart SELECT id, repeat('room' || room, 900), p, repeat(md5(id::text), 3000) FROM repair;
SELECT a.id, b.id, md5(a.body || b.body) FROM packed a JOIN apart b ON a.k = b.k AND a.p && b.p;

-- case expanded_values node
-- An array built by a function is a read-write pointer: a stored row must flatten it, and no match may change it.
CREATE FUNCTION tags(n int) RETURNS int[] LANGUAGE plpgsql AS 'DECLARE a int[] := ARRAY[n]; BEGIN a[2] := -n; RETURN a; END';
SELECT array_append(a.tags, b.id), array_append(b.tags, a.id)
FROM (SELECT id, p, tags(id) FROM tariff OFFSET 0) a JOIN (SELECT id, p, tags(id) FROM repair OFFSET 0) b ON a.p && b.p;

-- case whole_rows_and_dropped_columns node
-- Whole-row values of a table with a dropped column and a column added later; a padded one is NULL, not a row of NULLs.
CREATE TABLE altered AS SELECT 'x' AS gone, id, p FROM tariff;
ALTER TABLE altered DROP gone, ADD later text DEFAULT 'default';
SELECT r.id, a, a.later, to_jsonb(r) FROM repair r LEFT JOIN altered a ON a.p && r.p;

-- case system_columns node
-- ctid and tableoid come from the scan below; a stored copy of the row does not have them.
SELECT b.tableoid::regclass, b.ctid, r.tableoid::regclass, r.ctid FROM pbooking b LEFT JOIN repair r ON b.p && r.p;

-- case partitionwise_join node
-- The hook is also called for pairs of partitions, whose columns have other numbers than their parents'.
SET LOCAL enable_partitionwise_join = on;
SET LOCAL enable_partitionwise_aggregate = on;
SELECT 'full', b.id, r.id, b.p, r.p FROM pbooking b FULL JOIN prepair r ON b.room = r.room AND b.p && r.p;
SELECT 'group', b.room, count(*) FROM pbooking b JOIN prepair r ON b.room = r.room AND b.p && r.p GROUP BY b.room;
SELECT 'whole', b, r FROM pbooking b JOIN prepair r ON b.room = r.room AND b.p && r.p;

-- case partitionwise_join_under_a_loop
-- A lateral join of partitions is re-parameterized for each partition of the outer table, and pruned at run time.
SET LOCAL enable_partitionwise_join = on;
SELECT o.id, q.* FROM prepair o LEFT JOIN LATERAL (
  SELECT b.room, o.id AS from_outside, b.id AS bid, r.id AS rid FROM pbooking b JOIN prepair r ON b.room = r.room AND b.p && r.p AND b.id + r.id > o.id * 2) q
  ON q.room = o.room;

-- case parallel_outer_joins node
-- A worker that sees part of one input cannot tell that a row of the other has no match, or has matched elsewhere.
SET LOCAL parallel_setup_cost = 0;
SET LOCAL parallel_tuple_cost = 0;
SET LOCAL min_parallel_table_scan_size = 0;
SET LOCAL max_parallel_workers_per_gather = 2;
SET LOCAL parallel_leader_participation = off;
SELECT 'right', count(*), count(c.id) FROM crowd c RIGHT JOIN repair r ON c.id BETWEEN r.s AND r.e;
SELECT 'semi', count(*) FROM repair r WHERE EXISTS (SELECT FROM crowd c WHERE r.p @> c.id);
SELECT 'full', count(*), count(c.id), count(r.id) FROM crowd c FULL JOIN repair r ON c.id % 5 = r.room AND r.p @> c.id;
SELECT 'initplan', count(*) FROM crowd c JOIN repair r ON r.p @> c.id AND c.id + r.id > (SELECT max(id) * 9 FROM tariff);

-- case plan_is_sent_to_a_worker node
-- A parallel-safe plan is written as text and read back in a worker, so it can hold no pointers.
SELECT count(set_config(name, 'on', true)) FROM pg_settings WHERE name IN ('force_parallel_mode', 'debug_parallel_query');
SELECT b.id, r.id FROM booking b LEFT JOIN repair r ON b.room = r.room AND b.p && r.p;

-- case generic_plan node
-- A cached plan runs again with other parameters and other rows; nothing from one run may stay in it.
SET LOCAL plan_cache_mode = force_generic_plan;
PREPARE q(int, int) AS SELECT $1, $2, count(*), sum(r.id) FROM booking b JOIN repair r ON b.p && r.p AND b.id + r.id > $1 WHERE b.room = $2;
EXECUTE q(0, 1);
EXECUTE q(50, 2);
EXECUTE q(NULL, 2);
INSERT INTO booking VALUES (90, 1, NULL, NULL, '[-900000,900000)');
EXECUTE q(1, 1);
DEALLOCATE q;

-- case generic_plan_and_time_zone
-- A stable conversion between date and timestamptz follows the time zone of each run, not that of planning.
SET LOCAL plan_cache_mode = force_generic_plan;
CREATE TABLE day AS SELECT date '2024-06-01' + i AS d FROM generate_series(0, 3) i;
CREATE TABLE shift AS SELECT i AS id, timestamptz '2024-05-31 00:00+00' + i * interval '6 hours' AS s, timestamptz '2024-05-31 06:00+00' + i * interval '6 hours' AS e FROM generate_series(0, 20) i;
PREPARE q(text) AS SELECT $1, d, id FROM day JOIN shift ON d >= s AND d < e;
EXECUTE q('utc');
SET LOCAL timezone = 'Asia/Tokyo';
EXECUTE q('tokyo');
DEALLOCATE q;

-- case row_security
-- A bound that is not leakproof never sees a hidden row, neither in the join nor through statistics in the planner.
CREATE ROLE hazards_guest;
CREATE TABLE guarded AS SELECT id, s, e, false AS hidden FROM tariff UNION ALL SELECT 99, 777, 5, true FROM generate_series(1, 30);
ANALYZE guarded;
ALTER TABLE guarded ENABLE ROW LEVEL SECURITY;
CREATE POLICY visible ON guarded USING (NOT hidden);
CREATE FUNCTION seen(v int) RETURNS int LANGUAGE plpgsql IMMUTABLE STRICT COST 0.001 AS 'BEGIN IF v = 777 THEN RAISE ''hidden row''; END IF; RETURN v; END';
GRANT SELECT ON guarded, repair TO hazards_guest;
SET LOCAL ROLE hazards_guest;
SELECT 'function', g.id, r.id FROM guarded g JOIN repair r ON seen(g.s) < r.e AND r.s < g.e;
SELECT 'range', g.id, r.id FROM guarded g RIGHT JOIN repair r ON int4range(g.s, g.e) && r.p;

-- case barrier_view_and_column_rights node
-- The node reads through a barrier view and needs no right to columns or statistics that the query does not name.
CREATE ROLE hazards_guest;
CREATE VIEW sane WITH (security_barrier) AS SELECT id, s, e, p FROM booking WHERE s <= e;
GRANT SELECT ON sane TO hazards_guest;
GRANT SELECT (id, p) ON repair TO hazards_guest;
SET LOCAL ROLE hazards_guest;
SELECT 'built', v.id, r.id FROM sane v JOIN repair r ON int4range(v.s, v.e) && r.p;
SELECT 'stored', v.id, r.id FROM sane v JOIN repair r ON v.p && r.p;
SELECT 'denied', v.id FROM sane v JOIN repair r ON v.s < r.e AND r.s < v.e;

-- case one_key_and_one_instant node
-- Neither the key nor time can split these rows to fit work_mem, so repartitioning must give up at some point.
SET LOCAL work_mem = '64kB';
SELECT count(*), sum(a.id * b.id), max(a.pad), min(b.pad) FROM crowd a JOIN crowd b ON a.k = b.k AND a.p && b.p AND b.id % 2 = 0;

-- case matches_survive_a_spill node
-- A row that matches in one pass over spilled rows is not unmatched in the next, and is not returned twice.
SET LOCAL work_mem = '64kB';
SELECT 'semi', count(*), max(a.pad) FROM crowd a WHERE EXISTS (SELECT FROM crowd b WHERE a.s < b.e AND b.s < a.e AND b.id > a.id + 700 AND b.pad <> a.pad);
SELECT 'anti', count(*), max(a.pad) FROM crowd a WHERE NOT EXISTS (SELECT FROM crowd b WHERE a.s < b.e AND b.s < a.e AND b.id < a.id - 700 AND b.pad <> a.pad);

-- case long_periods_and_wrong_estimates node
-- The planner expects a few rows; a long period lies in many time partitions, yet each pair comes out once.
SET LOCAL work_mem = '64kB';
CREATE FUNCTION many(n int) RETURNS TABLE (id int, s int, e int) LANGUAGE plpgsql ROWS 3 AS
  'BEGIN RETURN QUERY SELECT i, i * 7919 % 100003, i * 7919 % 100003 + CASE WHEN i % 50 = 0 THEN 60000 ELSE i % 9 END FROM generate_series(1, n) i; END';
SELECT count(*), count(b.id), sum(a.id * b.id) FROM many(3000) a LEFT JOIN many(900) b ON a.s <= b.e AND b.s <= a.e;

-- case cancel_while_no_row_comes_out
-- Billions of pairs overlap and all fail a further condition: the loop over them must notice a timeout promptly.
SET LOCAL jit = off;
CREATE TABLE same AS SELECT i AS id, 0 AS s, 9 AS e FROM generate_series(1, 50000) i;
SELECT set_config('hazards.began', clock_timestamp()::text, true) IS NULL;
SET LOCAL statement_timeout = '300ms';
SELECT count(*) FROM same a JOIN same b ON a.s < b.e AND b.s < a.e AND (a.id # b.id) < 0;
SET LOCAL statement_timeout = '30s';
SELECT 'prompt', clock_timestamp() - current_setting('hazards.began')::timestamptz < interval '5 s';

-- case update_delete_and_merge
-- The row identity of the target passes through the join, and rows that the statement writes do not join again.
UPDATE booking b SET p = int4range(0, 500), note = 'moved' FROM repair r WHERE b.p && r.p AND r.cost = 9 RETURNING 'update', b.id;
DELETE FROM pbooking b USING tariff t WHERE b.room = t.room AND b.p && t.p RETURNING 'delete', b.id;
MERGE INTO tariff t USING (SELECT id, s FROM repair WHERE id IN (1, 2, 3, 47, 49) OFFSET 0) r ON t.p @> r.s
  WHEN MATCHED THEN UPDATE SET room = -r.id WHEN NOT MATCHED THEN INSERT (id) VALUES (100 + r.id);
SELECT 'merge', id, room FROM tariff;

-- case for_update_rechecks_changed_rows
-- EvalPlanQual: a locked row that changed is joined again, in its new version, to the same partner only.
SELECT reset_seats();
DECLARE c CURSOR FOR SELECT t.id, t.p, t.n, w.id FROM seat t JOIN show w ON t.p && w.p FOR UPDATE OF t;
SELECT meanwhile($$UPDATE seat SET n = 1, p = CASE id WHEN 1 THEN '[5,7)' WHEN 2 THEN '[44,46)' ELSE p END WHERE id <= 3$$);
FETCH ALL FROM c;

-- case update_from_rechecks_changed_rows
-- EvalPlanQual runs the node again for each changed row of the target; nothing from the last recheck may be reused.
SELECT reset_seats();
UPDATE seat t SET n = n + w.id + (SELECT meanwhile($$UPDATE seat SET n = id * 100, p = CASE id WHEN 2 THEN '[90,95)' ELSE p END$$))
FROM show w WHERE t.p && w.p RETURNING t.id, t.n, w.id;
