-- setup
-- Sequenced queries against their definition. With temporal_ext.enable = off, which gives a case its right result,
-- at_each_instant() does not run a sequenced query at all: for each instant it deletes the rows that are not valid
-- then and runs the plain query. Histories keep their period in a column p, and a query calls its period t.

-- Stands in for the marker: the instant, or an empty range if it lies outside a window.
CREATE FUNCTION instant_in(VARIADIC periods anyarray, OUT instant anyelement) LANGUAGE plpgsql STABLE AS $$
BEGIN
    instant := format('["%1$s","%1$s"]', current_setting('test.instant'));
    FOR i IN 1 .. cardinality(periods) LOOP
        instant := instant * COALESCE(periods[i], instant);
    END LOOP;
END $$;

CREATE FUNCTION snapshot(query text, before text, instant text, OUT rows jsonb[]) LANGUAGE plpgsql AS $$
DECLARE
    history name;
BEGIN
    PERFORM set_config('test.instant', instant, true);
    FOR history IN SELECT table_name FROM information_schema.columns
                    WHERE table_schema = 'public' AND column_name = 'p' AND query || before ~ ('\m' || table_name || '\M')
    LOOP
        -- p * p turns a domain into its range type.
        EXECUTE format('DELETE FROM %I WHERE p IS NULL OR isempty(instant_in(p * p))', history);
    END LOOP;
    EXECUTE replace(before, 'valid_time(', 'instant_in(');
    EXECUTE format('SELECT array_agg(to_jsonb(q) - ''t'') FROM (%s) q WHERE NOT isempty(t)',
                   replace(query, 'valid_time(', 'instant_in(')) INTO rows;
    RAISE SQLSTATE 'UNDO0';
EXCEPTION WHEN SQLSTATE 'UNDO0' THEN
END $$;

-- `before` holds statements that the query needs. A case whose reference is an error or has no rows cannot pass.
CREATE FUNCTION at_each_instant(query text, before text DEFAULT '',
                                instants text[] DEFAULT '{-1,0,1,2,3,4,5,6,7,8,9,10,11,12,13}')
RETURNS TABLE (instant text, "row" jsonb) LANGUAGE plpgsql AS $$
DECLARE
    holds text;
BEGIN
    IF NOT current_setting('temporal_ext.enable')::bool THEN
        BEGIN
            RETURN QUERY SELECT i, unnest(snapshot(query, before, i)) FROM unnest(instants) i;
            IF NOT FOUND THEN RAISE 'no rows'; END IF;
        EXCEPTION WHEN OTHERS THEN
            RETURN QUERY SELECT 'no reference', to_jsonb(SQLERRM);
        END;
        RETURN;
    END IF;
    EXECUTE before;
    SELECT string_agg(format('CASE WHEN t && %L OR t IS NULL OR isempty(t) THEN %L END', format('["%1$s","%1$s"]', i), i), ',')
      INTO holds FROM unnest(instants) i;
    RETURN QUERY EXECUTE format('WITH q AS MATERIALIZED (%s) SELECT i, to_jsonb(q) - ''t'' '
                                'FROM q, unnest(ARRAY[%s]) i WHERE i IS NOT NULL', query, holds);
END $$;

-- For coalesced results over int4range: the periods must be maximal too.
CREATE FUNCTION islands(query text) RETURNS TABLE (island int4range, "row" jsonb) LANGUAGE plpgsql AS $$
BEGIN
    IF current_setting('temporal_ext.enable')::bool THEN
        RETURN QUERY EXECUTE format('SELECT t * int4range(-1, 14), to_jsonb(q) - ''t'' FROM (%s) q', query);
    ELSE
        RETURN QUERY SELECT unnest(range_agg(CASE WHEN instant ~ '\d' THEN int4range(instant::int, instant::int + 1)
                                                  ELSE '(,)' END)), i."row"
                       FROM at_each_instant(query) i GROUP BY 2;
    END IF;
END $$;

CREATE TABLE a (id int PRIMARY KEY, k int, v int, p int4range);
INSERT INTO a VALUES (1, 1, 10, '[0,6)'), (2, 1, 10, '[6,9)'), (3, 1, 30, '[4,12)'), (4, 2, 40, '(,5)'),
    (5, 2, NULL, '[7,)'), (6, NULL, 60, '[2,8)'), (7, 3, 70, '[1,11)'), (8, 1, 80, 'empty'), (9, 2, 90, NULL);
CREATE TABLE b (id int PRIMARY KEY, k int, w int, p int4range);
INSERT INTO b VALUES (1, 1, 1, '[2,5)'), (2, 1, 2, '[3,7)'), (3, 1, NULL, '[10,13)'), (4, 2, 4, '[3,8)'),
    (5, NULL, 5, '[0,4)'), (6, 4, 6, '[5,)'), (7, 3, 7, NULL), (8, 2, 8, 'empty');
CREATE TABLE c (id int PRIMARY KEY, k int, x text, p int4range);
INSERT INTO c VALUES (1, 1, 'one', '[1,4)'), (2, 1, 'uno', '[6,11)'), (3, 2, 'two', '[4,10)'), (4, 4, 'four', '(,7)'),
    (5, 5, NULL, '[8,9)');
CREATE TABLE kind (k int PRIMARY KEY, name text);
INSERT INTO kind VALUES (1, 'first'), (2, 'second'), (4, 'fourth'), (6, 'sixth');
CREATE TABLE one_per_key (k int PRIMARY KEY, p int4range);
INSERT INTO one_per_key VALUES (1, '[3,5)'), (2, '[4,9)');

CREATE TABLE altered (junk text, k int, more_junk int8, p int4range);
INSERT INTO altered SELECT 'junk', k, id, p FROM b;
ALTER TABLE altered DROP junk, DROP more_junk, ADD added int DEFAULT 7, ADD note text;
INSERT INTO altered VALUES (1, '[1,3)', NULL, 'new'), (2, '[6,12)', 8, NULL);

CREATE DOMAIN span AS int4range CHECK (VALUE IS NULL OR NOT isempty(VALUE));
CREATE DOMAIN positive AS int NOT NULL CHECK (VALUE > 0);
CREATE TABLE domains (k positive, p span);
INSERT INTO domains SELECT k, p FROM c;

CREATE TYPE floatrange AS RANGE (subtype = float8);
CREATE TYPE textrange AS RANGE (subtype = text, collation = "C");
CREATE FUNCTION backward_order(int, int) RETURNS int LANGUAGE sql IMMUTABLE STRICT RETURN btint4cmp($2, $1);
CREATE OPERATOR <<< (leftarg = int, rightarg = int, function = int4gt);
CREATE OPERATOR <<<= (leftarg = int, rightarg = int, function = int4ge);
CREATE OPERATOR >>>= (leftarg = int, rightarg = int, function = int4le);
CREATE OPERATOR >>> (leftarg = int, rightarg = int, function = int4lt);
CREATE OPERATOR CLASS backward_ops FOR TYPE int USING btree AS OPERATOR 1 <<<, OPERATOR 2 <<<=, OPERATOR 3 =,
    OPERATOR 4 >>>=, OPERATOR 5 >>>, FUNCTION 1 backward_order(int, int);
CREATE TYPE countdown AS RANGE (subtype = int, subtype_opclass = backward_ops);
CREATE TABLE floats (id int, p floatrange);
INSERT INTO floats VALUES (1, '[-Infinity,-0]'), (2, '(0,1.5]'), (3, '[1.5,NaN)'), (4, '[NaN,NaN]'), (5, '(,0)'),
    (6, '(1,Infinity)'), (7, '[0,5e-324)'), (8, '(Infinity,)');
CREATE TABLE words (id int, p textrange);
INSERT INTO words VALUES (1, '[A,a]'), (2, '(a,b)'), (3, '[Z,ab)'), (4, '[b,)'), (5, '(,B]'), (6, '["",A)');
CREATE TABLE countdowns (id int, p countdown);
INSERT INTO countdowns VALUES (1, '[9,4)'), (2, '[6,2]'), (3, '(4,0)'), (4, '(,8)'), (5, '[1,)');

CREATE TABLE amounts (k int, small int2, big int8, price numeric(8, 2), free numeric, real float4, double float8,
                      took interval, cash money, p int4range);
INSERT INTO amounts VALUES
    (1, 32767, 9223372036854775807, 1.50, 1.5, 1, 1e100, '1 month', 1, '[0,6)'),
    (1, 32767, 9223372036854775807, 'NaN', 1.500, 0.5, 1, '30 days', 2, '[2,4)'),
    (1, -32768, 9223372036854775806, -999999.99, 'Infinity', 'NaN', 'Infinity', '-1 hour', 3, '[3,9)'),
    (1, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '[5,12)'),
    (2, 1, -9223372036854775808, 0.01, 1e-20, '-Infinity', 0.25, '1 s', -4, '[1,8)'),
    (2, 2, -9223372036854775808, 0.10, 100, 2, 0.5, '2 days', 5, '[4,11)');
CREATE AGGREGATE product(numeric) (sfunc = numeric_mul, stype = numeric, initcond = 1);
CREATE AGGREGATE combined_product(numeric) (sfunc = numeric_mul, stype = numeric, combinefunc = numeric_mul);
CREATE FUNCTION larger(anyelement, anyelement) RETURNS anyelement LANGUAGE sql IMMUTABLE STRICT AS 'SELECT greatest($1, $2)';
CREATE AGGREGATE largest(anyelement) (sfunc = larger, stype = anyelement, combinefunc = larger);
CREATE FUNCTION sorted(anycompatiblearray) RETURNS anycompatiblearray LANGUAGE sql IMMUTABLE
    AS 'SELECT array_agg(x ORDER BY x) FROM unnest($1) x';
CREATE AGGREGATE bag(anycompatible) (sfunc = array_append, stype = anycompatiblearray, combinefunc = array_cat,
                                     finalfunc = sorted, initcond = '{}');

DO $$
BEGIN
    EXECUTE format('CREATE TABLE wide AS SELECT k, p, %s FROM a',
                   (SELECT string_agg(format('NULLIF((id + %s) %% 7, 0)::%s AS c%1$s', i, (ARRAY['int', 'text', 'numeric'])[i % 3 + 1]), ',')
                      FROM generate_series(1, 100) i));
END $$;

CREATE TABLE parted (id int, k int, p int4range) PARTITION BY LIST (k);
CREATE TABLE parted_1 PARTITION OF parted FOR VALUES IN (1, NULL);
CREATE TABLE parted_2 (p int4range, k int, id int);
ALTER TABLE parted ATTACH PARTITION parted_2 FOR VALUES IN (2, 3);
INSERT INTO parted SELECT id, k, p FROM a;
ANALYZE;

-- case left_on_false
SELECT * FROM at_each_instant($$
    SELECT a.id, b.w, valid_time(a.p, b.p) AS t FROM a LEFT JOIN b ON false$$);

-- case left_on_true node
SELECT * FROM at_each_instant($$
    SELECT a.id, b.w, valid_time(a.p, b.p) AS t FROM a LEFT JOIN b ON true$$);

-- case left_on_true_condition_without_columns node
SELECT * FROM at_each_instant($$
    SELECT a.id, b.w, valid_time(a.p, b.p) AS t FROM a LEFT JOIN b ON a.k = b.k AND now() > '2000-01-01'$$);

-- case left_on_false_condition_without_columns node
SELECT * FROM at_each_instant($$
    SELECT a.id, b.w, valid_time(a.p, b.p) AS t FROM a LEFT JOIN b ON a.k = b.k AND now() < '2000-01-01'$$);

-- case left_where_without_columns node
SELECT * FROM at_each_instant($$
    SELECT a.id, b.w, valid_time(a.p, b.p) AS t FROM a LEFT JOIN b ON a.k = b.k WHERE (SELECT count(*) FROM kind) >
      0$$);

-- case left_to_an_empty_side
SELECT * FROM at_each_instant($$
    SELECT a.id, b.w, valid_time(a.p, b.p) AS t FROM a LEFT JOIN (SELECT * FROM b WHERE false) b ON a.k = b.k$$);

-- case left_with_constant_key node
SELECT * FROM at_each_instant($$
    SELECT k, b.w, valid_time(a.p, b.p) AS t FROM a LEFT JOIN b USING (k) WHERE k = 1$$);

-- case full_on_false
SELECT * FROM at_each_instant($$
    SELECT a.id, b.w, valid_time(a.p, b.p) AS t FROM a FULL JOIN b ON false$$);

-- case full_on_true node
SELECT * FROM at_each_instant($$
    SELECT a.id, b.w, valid_time(a.p, b.p) AS t FROM a FULL JOIN b ON true$$);

-- case full_on_true_condition_without_columns node
SELECT * FROM at_each_instant($$
    SELECT a.id, b.w, valid_time(a.p, b.p) AS t FROM a FULL JOIN b ON a.k = b.k AND now() > '2000-01-01'$$);

-- case full_on_false_condition_without_columns node
SELECT * FROM at_each_instant($$
    SELECT a.id, b.w, valid_time(a.p, b.p) AS t FROM a FULL JOIN b ON a.k = b.k AND now() < '2000-01-01'$$);

-- case full_where_without_columns node
SELECT * FROM at_each_instant($$
    SELECT a.id, b.w, valid_time(a.p, b.p) AS t FROM a FULL JOIN b ON a.k = b.k WHERE (SELECT count(*) FROM kind) >
      0$$);

-- case full_to_an_empty_side
SELECT * FROM at_each_instant($$
    SELECT a.id, b.w, valid_time(a.p, b.p) AS t FROM a FULL JOIN (SELECT * FROM b WHERE false) b ON a.k = b.k$$);

-- case full_with_constant_key node
SELECT * FROM at_each_instant($$
    SELECT k, b.w, valid_time(a.p, b.p) AS t FROM a FULL JOIN b USING (k) WHERE k = 1$$);

-- case full_from_an_empty_side
SELECT * FROM at_each_instant($$
    SELECT a.id, b.w, valid_time(a.p, b.p) AS t FROM (SELECT * FROM a WHERE false) a FULL JOIN b ON a.k = b.k$$);

-- case on_false_below_another_join node
SELECT * FROM at_each_instant($$
    SELECT a.id, b.w, c.x, valid_time(a.p, b.p, c.p) AS t FROM a LEFT JOIN b ON NULL FULL JOIN c ON c.k = a.k$$);

-- case on_contradicting_keys
SELECT * FROM at_each_instant($$
    SELECT a.id, b.w, valid_time(a.p, b.p) AS t FROM a LEFT JOIN b ON a.k = b.k AND b.k = 2 WHERE a.k = 1$$);

-- case exists_where_false
SELECT * FROM at_each_instant($$
    SELECT id, valid_time(p) AS t FROM a WHERE EXISTS (SELECT valid_time(b.p) FROM b WHERE false) UNION ALL SELECT
      id, valid_time(p) FROM a WHERE NOT EXISTS (SELECT valid_time(b.p) FROM b WHERE false)$$);

-- case exists_without_columns node
SELECT * FROM at_each_instant($$
    SELECT id, valid_time(p) AS t FROM a WHERE EXISTS (SELECT valid_time(b.p) FROM b WHERE now() > '2000-01-01') AND
      NOT EXISTS (SELECT valid_time(c.p) FROM c WHERE c.k = a.k AND now() < '2000-01-01')$$);

-- case exists_with_conditions_on_the_outer_row_only node
SELECT * FROM at_each_instant($$
    SELECT id, valid_time(p) AS t FROM a WHERE NOT EXISTS (SELECT valid_time(b.p) FROM b WHERE a.v > 20 AND b.w < 3)$$);

-- case unused_join_is_not_removed node
-- The server may remove a left join to a unique key whose columns nobody reads. Here it cuts the periods.
SELECT a.id, valid_time(a.p, u.p) FROM a LEFT JOIN one_per_key u USING (k) WHERE a.id = 1;
SELECT count(valid_time(a.p, u.p)) FROM a LEFT JOIN one_per_key u USING (k) WHERE a.id = 1;
SELECT id FROM (SELECT a.id, valid_time(a.p, u.p) FROM a LEFT JOIN one_per_key u USING (k)) s WHERE id = 4;
-- expect
-- 1|[0,3)
-- 1|[3,5)
-- 1|[5,6)
-- 3
-- 4
-- 4

-- case full_reduced_to_left node
SELECT * FROM at_each_instant($$
    SELECT a.id, b.w, valid_time(a.p, b.p) AS t FROM a FULL JOIN b USING (k) WHERE a.v > 0$$);

-- case full_reduced_to_right node
SELECT * FROM at_each_instant($$
    SELECT a.id, b.w, valid_time(a.p, b.p) AS t FROM a FULL JOIN b USING (k) WHERE b.w > 0$$);

-- case full_reduced_to_inner node
SELECT * FROM at_each_instant($$
    SELECT a.id, b.w, valid_time(a.p, b.p) AS t FROM a FULL JOIN b USING (k) WHERE a.v > b.w$$);

-- case left_reduced_to_inner node
SELECT * FROM at_each_instant($$
    SELECT a.id, b.w, valid_time(a.p, b.p) AS t FROM a LEFT JOIN b USING (k) WHERE b.w > 1$$);

-- case left_reduced_to_anti node
SELECT * FROM at_each_instant($$
    SELECT a.id, valid_time(a.p, b.p) AS t FROM a LEFT JOIN b ON a.k = b.k WHERE b.k IS NULL$$);

-- case right_reduced_to_anti node
SELECT * FROM at_each_instant($$
    SELECT b.id, valid_time(a.p, b.p) AS t FROM a RIGHT JOIN b ON a.k = b.k WHERE a.k IS NULL$$);

-- case left_where_period_is_null node
SELECT * FROM at_each_instant($$
    SELECT a.id, valid_time(a.p, b.p) AS t FROM a LEFT JOIN b ON a.k = b.k WHERE b.p IS NULL$$);

-- case full_reduced_to_anti node
SELECT * FROM at_each_instant($$
    SELECT a.id, valid_time(a.p, b.p) AS t FROM a FULL JOIN b ON a.k = b.k WHERE a.v > 0 AND b.k IS NULL$$);

-- case left_where_primary_key_is_null node
SELECT * FROM at_each_instant($$
    SELECT a.id, valid_time(a.p, b.p) AS t FROM a LEFT JOIN b ON a.k = b.k WHERE b.id IS NULL$$);

-- case reduced_from_above node
SELECT * FROM at_each_instant($$
    SELECT * FROM (SELECT a.id, a.v, b.w, valid_time(a.p, b.p) AS t FROM a FULL JOIN b USING (k)) s JOIN kind ON
      kind.k = s.w$$);

-- case left_joins_that_may_be_reordered node
SELECT * FROM at_each_instant($$
    SELECT a.id, b.w, c.x, valid_time(a.p, b.p, c.p) AS t FROM a LEFT JOIN b ON a.k = b.k LEFT JOIN c ON c.k = b.k$$);

-- case exists_above_left_join_to_always_valid node
SELECT * FROM at_each_instant($$
    SELECT kind.name, a.id, valid_time(a.p) AS t FROM kind LEFT JOIN a USING (k) WHERE EXISTS (SELECT
      valid_time(b.p) FROM b WHERE b.k = a.k)$$);

-- case not_exists_above_left_join_to_always_valid node
SELECT * FROM at_each_instant($$
    SELECT kind.name, a.id, valid_time(a.p) AS t FROM a LEFT JOIN kind USING (k) WHERE NOT EXISTS (SELECT
      valid_time(b.p) FROM b WHERE b.k = kind.k)$$);

-- case exists_reads_only_the_always_valid_side node
SELECT * FROM at_each_instant($$
    SELECT kind.name, a.id, valid_time(a.p) AS t FROM a FULL JOIN kind USING (k) WHERE EXISTS (SELECT
      valid_time(b.p) FROM b WHERE b.k = kind.k)$$);

-- case exists_above_always_valid_items_only node
SELECT * FROM at_each_instant($$
    SELECT l.name, r.name AS next, valid_time(int4range(0, 12)) AS t FROM kind l LEFT JOIN kind r ON r.k = l.k + 1
      WHERE NOT EXISTS (SELECT valid_time(b.p) FROM b WHERE b.k = r.k)$$);

-- case exists_with_outer_join_inside node
SELECT * FROM at_each_instant($$
    SELECT a.id, valid_time(a.p) AS t FROM a WHERE EXISTS (SELECT valid_time(b.p, c.p) FROM b LEFT JOIN c USING (k)
      WHERE b.k = a.k AND c.x IS NULL)$$);

-- case exists_with_correlated_on node
SELECT * FROM at_each_instant($$
    SELECT a.id, valid_time(a.p) AS t FROM a WHERE EXISTS (SELECT valid_time(b.p, c.p) FROM b JOIN c ON c.k = a.k
      AND b.k = c.k)$$);

-- case exists_with_a_plain_subquery_inside node
SELECT * FROM at_each_instant($$
    SELECT a.id, valid_time(a.p) AS t FROM a WHERE NOT EXISTS (SELECT valid_time(b.p) FROM b WHERE b.k = a.k AND b.w
      IN (SELECT k FROM kind WHERE kind.k <= b.id))$$);

-- case exists_with_its_own_cte node
SELECT * FROM at_each_instant($$
    SELECT a.id, valid_time(a.p) AS t FROM a
     WHERE NOT EXISTS (WITH m AS MATERIALIZED (SELECT * FROM b) SELECT valid_time(m.p) FROM m WHERE m.k = a.k)$$);

-- case exists_with_a_plain_subquery_on_the_outer_row node
SELECT * FROM at_each_instant($$
    SELECT a.id, valid_time(a.p) AS t FROM a
     WHERE NOT EXISTS (SELECT valid_time(b.p) FROM b
                        WHERE b.k = a.k AND b.w IN (SELECT k FROM kind WHERE kind.k <= a.id))$$);

-- case exists_over_a_grouped_subquery node
SELECT * FROM at_each_instant($$
    SELECT a.id, valid_time(a.p) AS t FROM a WHERE EXISTS (SELECT valid_time(g.t) FROM (SELECT k, count(*) AS n,
      valid_time(p) AS t FROM b GROUP BY k, t) g WHERE g.k = a.k AND g.n > 1)$$);

-- case exists_reads_a_using_column node
SELECT * FROM at_each_instant($$
    SELECT k, a.id, b.w, valid_time(a.p, b.p) AS t FROM a FULL JOIN b USING (k) WHERE NOT EXISTS (SELECT
      valid_time(c.p) FROM (SELECT k AS key, p FROM c) c WHERE key = k)$$);

-- case plain_exists_beside_marked node
SELECT * FROM at_each_instant($$
    SELECT a.id, valid_time(a.p) AS t FROM a WHERE k IN (SELECT k FROM kind) AND NOT EXISTS (SELECT valid_time(b.p)
      FROM b WHERE b.k = a.k) AND NOT EXISTS (SELECT FROM kind WHERE kind.k = a.id)$$);

-- case subquery_in_on node
SELECT * FROM at_each_instant($$
    SELECT a.id, b.w, valid_time(a.p, b.p) AS t FROM a LEFT JOIN b ON a.k = b.k AND EXISTS (SELECT FROM kind WHERE
      kind.k = b.w) AND a.id IN (SELECT k FROM kind)$$);

-- case genetic_optimizer node
SET LOCAL geqo_threshold = 2;
SELECT * FROM at_each_instant($$
    SELECT a.id, b.w, c.x, u.k, kind.name, valid_time(a.p, b.p, c.p, u.p) AS t FROM a LEFT JOIN b ON a.k = b.k LEFT
      JOIN c ON c.k = b.k FULL JOIN one_per_key u ON u.k = a.k LEFT JOIN kind ON kind.k = c.k WHERE NOT EXISTS
      (SELECT valid_time(d.p) FROM altered d WHERE d.added = a.id)$$);

-- case written_join_order node
SET LOCAL join_collapse_limit = 1; SET LOCAL from_collapse_limit = 1;
SELECT * FROM at_each_instant($$
    SELECT a.id, b.w, c.x, valid_time(a.p, b.p, c.p) AS t FROM a LEFT JOIN (b FULL JOIN c USING (k)) USING (k)$$);

-- case natural_join node
SELECT * FROM at_each_instant($$
    SELECT k, v, w, valid_time(l.p, r.q) AS t FROM (SELECT k, v, p FROM a) l NATURAL FULL JOIN (SELECT k, w, p AS q
      FROM b) r$$);

-- case join_alias node
SELECT * FROM at_each_instant($$
    SELECT j.k, j.v, j.w, valid_time(j.p, j.q) AS t FROM (a FULL JOIN b AS b (bid, k, w, q) USING (k)) j$$);

-- case using_alias node
SELECT * FROM at_each_instant($$
    SELECT u.k, a.id, b.w, valid_time(a.p, b.p) AS t FROM a FULL JOIN b USING (k) AS u$$);

-- case using_with_coercion node
SELECT * FROM at_each_instant($$
    SELECT k, a.id, b.w, valid_time(a.p, b.p) AS t FROM a FULL JOIN (SELECT k::numeric, w, p FROM b) b USING (k)$$);

-- case using_the_period node
SELECT * FROM at_each_instant($$
    SELECT l.id, r.id AS other, valid_time(l.p, r.p) AS t FROM a l LEFT JOIN a r USING (p)$$);

-- case whole_row_of_a_join node
SELECT * FROM at_each_instant($$
    SELECT j, valid_time(j.p, j.q) AS t FROM (a LEFT JOIN b AS b (bid, k, w, q) USING (k)) j$$);

-- case whole_rows node
SELECT * FROM at_each_instant($$
    SELECT a, b, b IS NULL AS padded, valid_time(a.p, b.p) AS t FROM a FULL JOIN b USING (k)$$);

-- case period_from_a_whole_row node
SELECT * FROM at_each_instant($$
    SELECT a.id, b.w, valid_time(period_of(a), (b).p) AS t FROM b LEFT JOIN a USING (k)$$, before => $$
    CREATE FUNCTION period_of(a) RETURNS int4range LANGUAGE plpgsql STABLE AS 'BEGIN RETURN $1.p; END'$$);

-- case system_columns node
SELECT * FROM at_each_instant($$
    SELECT a.ctid AS l, b.ctid AS r, b.tableoid::regclass AS source, valid_time(a.p, b.p) AS t FROM a FULL JOIN b
      USING (k)$$);

-- case constants_on_the_padded_side node
SELECT * FROM at_each_instant($$
    SELECT a.id, one, known, valid_time(a.p, b.p) AS t FROM a LEFT JOIN (SELECT *, 1 AS one, COALESCE(w, 0) AS known
      FROM b) b USING (k)$$);

-- case padded_side_is_a_union node
SELECT * FROM at_each_instant($$
    SELECT a.id, b.w, valid_time(a.p, b.p) AS t FROM a LEFT JOIN (SELECT k, w, p FROM b UNION ALL SELECT k, 0, p
      FROM c) b USING (k)$$);

-- case constructed_periods node
SELECT * FROM at_each_instant($$
    SELECT a.id, b.w, valid_time(int4range(a.s, a.e), int4range(b.s, b.e - 1, '[]')) AS t FROM (SELECT *, lower(p)
      AS s, upper(p) AS e FROM a WHERE NOT isempty(p)) a FULL JOIN (SELECT *, lower(p) AS s, upper(p) AS e FROM b
      WHERE NOT isempty(p)) b USING (k)$$);

-- case dropped_and_added_columns node
SELECT * FROM at_each_instant($$
    SELECT d, e.added, e.note, valid_time(d.p, e.p) AS t FROM altered d FULL JOIN altered e ON d.k = e.k + 1$$);

-- case dropped_and_added_columns_grouped node
SELECT * FROM at_each_instant($$
    SELECT k, sum(added), max(note), valid_time(p) AS t FROM altered GROUP BY k, t$$);

-- case hundred_columns node
SELECT * FROM at_each_instant($$
    SELECT l.*, r.c1 AS r1, r.c50 AS r50, r.c100 AS r100, valid_time(l.p, r.p) AS t FROM wide l FULL JOIN wide r ON
      l.k = r.k + 1$$);

-- case twenty_columns node
SELECT * FROM at_each_instant($$
    SELECT r.c1, r.c2, r.c3, r.c4, r.c5, r.c6, r.c7, r.c8, r.c9, r.c10, r.c11, r.c12, r.c13, r.c14, r.c15, r.c16,
      r.c17, r.c18, r.c19, r.c20, valid_time(b.p, r.p) AS t FROM b LEFT JOIN wide r USING (k)$$);

-- case hundred_keys node
SELECT * FROM at_each_instant($$
    SELECT DISTINCT *, valid_time(p) AS t FROM wide$$);

-- case partitions node
SET LOCAL enable_partitionwise_join = on;
SELECT * FROM at_each_instant($$
    SELECT l.id, r.id AS other, valid_time(l.p, r.p) AS t FROM parted l FULL JOIN parted r ON l.k = r.k AND l.id <
      r.id$$);

-- case partitions_with_one_pruned node
SET LOCAL enable_partitionwise_join = on;
SELECT * FROM at_each_instant($$
    SELECT l.id, r.id AS other, valid_time(l.p, r.p) AS t FROM parted l LEFT JOIN parted r ON l.k = r.k AND r.k = 2
      AND l.id <> r.id$$);

-- case partitions_grouped node
SET LOCAL enable_partitionwise_aggregate = on;
SELECT * FROM at_each_instant($$
    SELECT k, count(*), array_agg(id ORDER BY id), valid_time(p) AS t FROM parted GROUP BY k, t$$);

-- case partitions_grouped_across node
SET LOCAL enable_partitionwise_aggregate = on;
SELECT * FROM at_each_instant($$
    SELECT count(*), max(id), valid_time(p) AS t FROM parted GROUP BY t$$);

-- case domains node
SELECT * FROM at_each_instant($$
    SELECT a.id, d.k, valid_time(a.p, d.p::int4range) AS t FROM a FULL JOIN domains d USING (k)$$);

-- case domain_as_argument node
SELECT d.k, valid_time(d.p, u.p) FROM domains d LEFT JOIN one_per_key u USING (k) WHERE k = 2;
SELECT count(*), valid_time(p) AS t FROM domains WHERE k > 3 GROUP BY t;
SELECT DISTINCT valid_time(p) FROM domains;
-- expect
-- 2|[4,9)
-- 2|[9,10)
-- 1|(,7)
-- 1|[8,9)
-- (,11)

-- case floats_joined node
SELECT * FROM at_each_instant($$
    SELECT l.id, r.id AS other, valid_time(l.p, r.p) AS t FROM floats l FULL JOIN floats r ON l.id % 2 = r.id / 4$$,
    instants => '{-Infinity,-1,0,5e-324,1,1.2,1.5,2,Infinity,NaN}');

-- case floats_grouped node
SELECT * FROM at_each_instant($$
    SELECT count(*), max(id), valid_time(p) AS t FROM floats GROUP BY t$$,
    instants => '{-Infinity,-1,0,5e-324,1,1.2,1.5,2,Infinity,NaN}');

-- case floats_subtracted node
SELECT * FROM at_each_instant($$
    SELECT id % 2 AS odd, valid_time(p) AS t FROM floats EXCEPT SELECT 1, valid_time(p) FROM floats WHERE id IN (2,
      4)$$,
    instants => '{-Infinity,-1,0,5e-324,1,1.2,1.5,2,Infinity,NaN}');

-- case words_joined node
SELECT * FROM at_each_instant($$
    SELECT l.id, r.id AS other, valid_time(l.p, r.p) AS t FROM words l FULL JOIN words r ON l.id % 2 = r.id / 4$$,
    instants => '{"",0,A,B,C,Z,a,aa,ab,b,c}');

-- case words_grouped node
SELECT * FROM at_each_instant($$
    SELECT count(*), max(id), valid_time(p) AS t FROM words GROUP BY t$$,
    instants => '{"",0,A,B,C,Z,a,aa,ab,b,c}');

-- case words_subtracted node
SELECT * FROM at_each_instant($$
    SELECT id % 2 AS odd, valid_time(p) AS t FROM words EXCEPT SELECT 1, valid_time(p) FROM words WHERE id IN (2, 4)$$,
    instants => '{"",0,A,B,C,Z,a,aa,ab,b,c}');

-- case countdowns_joined node
SELECT * FROM at_each_instant($$
    SELECT l.id, r.id AS other, valid_time(l.p, r.p) AS t FROM countdowns l FULL JOIN countdowns r ON l.id % 2 = r.id / 4$$);

-- case countdowns_grouped node
SELECT * FROM at_each_instant($$
    SELECT count(*), max(id), valid_time(p) AS t FROM countdowns GROUP BY t$$);

-- case countdowns_subtracted node
SELECT * FROM at_each_instant($$
    SELECT id % 2 AS odd, valid_time(p) AS t FROM countdowns EXCEPT SELECT 1, valid_time(p) FROM countdowns WHERE id
      IN (2, 4)$$);

-- case view_in_a_view node
SELECT * FROM at_each_instant($$
    SELECT v.id, v.w, c.x, valid_time(v.t, c.p) AS t FROM outer_view v FULL JOIN c USING (k)$$, before => $$
    CREATE VIEW inner_view AS SELECT k, a.id, b.w, valid_time(a.p, b.p) AS t FROM a LEFT JOIN b USING (k);
    CREATE VIEW outer_view WITH (security_barrier) AS SELECT * FROM inner_view WHERE id <> 2$$);

-- case view_on_both_sides node
SELECT * FROM at_each_instant($$
    SELECT l.id, r.w, valid_time(l.t, r.t) AS t FROM joined l FULL JOIN joined r ON l.id = r.w$$, before => $$
    CREATE VIEW joined AS SELECT a.id, b.w, valid_time(a.p, b.p) AS t FROM a FULL JOIN b USING (k)$$);

-- case view_under_a_plain_outer_join node
SELECT * FROM at_each_instant($$
    SELECT kind.name, j.id, j.w, j.t FROM kind LEFT JOIN joined j USING (k) WHERE j.t IS NOT NULL OR kind.k = 0$$, before => $$
    CREATE VIEW joined AS SELECT k, a.id, b.w, valid_time(a.p, b.p) AS t FROM a LEFT JOIN b USING (k)$$);

-- case cte_used_twice node
SELECT * FROM at_each_instant($$
    WITH n AS (SELECT k, count(*), valid_time(p) AS t FROM a GROUP BY k, t) SELECT l.k, l.count, r.count AS next,
      valid_time(l.t, r.t) AS t FROM n l LEFT JOIN n r ON r.k = l.k + 1$$);

-- case recursive_cte node
SELECT * FROM at_each_instant($$
    WITH RECURSIVE chain AS (SELECT id, 0 AS depth, valid_time(p) AS t FROM a UNION ALL SELECT b.w, depth + 1,
      valid_time(chain.t, b.p) FROM chain LEFT JOIN b ON b.k = chain.id WHERE depth < 3) SELECT * FROM chain$$);

-- case lateral_subquery node
SELECT * FROM at_each_instant($$
    SELECT kind.name, s.* FROM kind, LATERAL (SELECT a.id, b.w, valid_time(a.p, b.p) AS t FROM a LEFT JOIN b ON b.k
      = a.k AND b.w <> kind.k WHERE a.k = kind.k) s$$);

-- case lateral_full_join node
SELECT * FROM at_each_instant($$
    SELECT kind.name, s.* FROM kind, LATERAL (SELECT a.id, b.w, valid_time(a.p, b.p) AS t FROM a FULL JOIN b ON b.k
      = a.k AND b.w <> kind.k) s$$);

-- case lateral_window node
SELECT * FROM at_each_instant($$
    SELECT kind.name, s.* FROM kind, LATERAL (SELECT a.id, b.w, valid_time(a.p, b.p, int4range(kind.k, kind.k + 4))
      AS t FROM a LEFT JOIN b USING (k)) s$$);

-- case lateral_window_over_a_full_join node
SELECT * FROM at_each_instant($$
    SELECT kind.name, s.* FROM kind, LATERAL (SELECT a.id, b.w, valid_time(a.p, b.p, int4range(kind.k, kind.k + 4))
      AS t FROM a FULL JOIN b USING (k)) s$$);

-- case lateral_window_over_not_exists node
SELECT * FROM at_each_instant($$
    SELECT kind.name, s.* FROM kind, LATERAL (SELECT a.id, valid_time(a.p, int4range(kind.k, kind.k + 4)) AS t FROM
      a WHERE NOT EXISTS (SELECT valid_time(b.p) FROM b WHERE b.k = a.k)) s$$);

-- case lateral_aggregate_is_rescanned node
SELECT * FROM at_each_instant($$
    SELECT kind.name, s.* FROM kind, LATERAL (SELECT sum(v * kind.k), max(v + kind.k), valid_time(p,
      int4range(kind.k, 11)) AS t FROM a GROUP BY t HAVING count(*) <> kind.k) s$$);

-- case lateral_parameter_only_in_an_aggregate node
SELECT * FROM at_each_instant($$
    SELECT kind.name, s.* FROM kind, LATERAL (SELECT count(*) FILTER (WHERE id > kind.k), sum(v::numeric / kind.k),
      valid_time(p) AS t FROM a GROUP BY t) s$$);

-- case lateral_distinct_is_rescanned node
SELECT * FROM islands($$
    SELECT kind.name, s.* FROM kind, LATERAL (SELECT DISTINCT w > kind.k AS above, valid_time(p) AS t FROM b) s$$);

-- case lateral_set_operation node
SELECT * FROM islands($$
    SELECT kind.name, s.* FROM kind, LATERAL (SELECT k, valid_time(p) AS t FROM a WHERE id > kind.k EXCEPT SELECT k,
      valid_time(p) FROM b WHERE w < kind.k) s$$);

-- case lateral_function_in_an_inner_join node
SELECT * FROM at_each_instant($$
    SELECT a.id, n, b.w, valid_time(a.p, b.p) AS t FROM a CROSS JOIN generate_series(1, a.k) n LEFT JOIN b ON b.k =
      n$$);

-- case lateral_on_the_padded_side node
SELECT * FROM at_each_instant($$
    SELECT a.id, n, b.w, valid_time(a.p, b.p) AS t FROM a LEFT JOIN (b CROSS JOIN generate_series(1, b.k) n) ON a.k
      = n$$);

-- case subquery_as_window node
SELECT * FROM at_each_instant($$
    SELECT a.id, b.w, valid_time(a.p, b.p, (SELECT int4range(min(k), max(k)) FROM kind)) AS t FROM a FULL JOIN b
      USING (k)$$);

-- case subquery_as_period node
SELECT * FROM at_each_instant($$
    SELECT a.id, b.w, valid_time((SELECT a.p), (SELECT b.p FROM kind LIMIT 1)) AS t FROM a FULL JOIN b USING (k)$$);

-- case subquery_as_grouped_period node
SELECT * FROM at_each_instant($$
    SELECT k, count(*), valid_time((SELECT a.p FROM kind LIMIT 1)) AS t FROM a GROUP BY k, t$$);

-- case subquery_as_coalesced_period node
SELECT * FROM islands($$
    SELECT DISTINCT k, valid_time((SELECT a.p FROM kind LIMIT 1)) AS t FROM a$$);

-- case full_join_of_always_valid_items_without_key node
SELECT x, y, valid_time(p) FROM (generate_series(1, 2) x FULL JOIN generate_series(1, 2) y ON x < y), a WHERE a.id = 1;
-- expect
-- 1|2|[0,6)
-- 2||[0,6)
-- |1|[0,6)

-- case function_with_defaults node
SELECT * FROM at_each_instant($$
    SELECT * FROM history(least_w => 2) UNION ALL SELECT * FROM history(2)$$, before => $$
    CREATE FUNCTION history(key int DEFAULT 1, least_w int DEFAULT 0) RETURNS TABLE (id int, w int, t int4range)
      LANGUAGE sql STABLE AS 'SELECT a.id, b.w, valid_time(a.p, b.p) FROM a LEFT JOIN b ON a.k = b.k AND b.w >=
      least_w WHERE a.k = key'$$);

-- case nested_functions node
SELECT * FROM at_each_instant($$
    SELECT kind.name, f.* FROM kind, outer_function(kind.k) f$$, before => $$
    CREATE FUNCTION inner_function(key int) RETURNS TABLE (id int, t int4range) LANGUAGE sql STABLE BEGIN ATOMIC
      SELECT id, valid_time(p) FROM a WHERE k = key AND NOT EXISTS (SELECT valid_time(p) FROM b WHERE b.k = a.k);
      END;
    CREATE FUNCTION outer_function(key int) RETURNS TABLE (n bigint, t int4range) LANGUAGE sql STABLE AS 'SELECT
      count(*), valid_time(f.t) FROM inner_function(key) f GROUP BY 2'$$);

-- case function_whose_exists_reads_a_lateral_argument node
SELECT * FROM at_each_instant($$
    SELECT kind.name, f.* FROM kind, uncovered(kind.k) f$$, before => $$
    CREATE FUNCTION uncovered(key int) RETURNS TABLE (id int, t int4range) LANGUAGE sql STABLE
      AS 'SELECT id, valid_time(p) FROM a WHERE NOT EXISTS (SELECT valid_time(p) FROM b WHERE b.k = key)'$$);

-- case function_with_ordinality_or_in_the_select_list node
SELECT * FROM at_each_instant($$
    SELECT n, t FROM counts() WITH ORDINALITY UNION ALL SELECT (counts()).*$$, before => $$
    CREATE FUNCTION counts() RETURNS TABLE (n bigint, t int4range) LANGUAGE sql STABLE AS 'SELECT count(*),
      valid_time(p) FROM a GROUP BY 2'$$);

-- case function_with_a_subquery_as_argument node
SELECT * FROM at_each_instant($$
    SELECT * FROM counts((SELECT min(k) FROM kind))$$, before => $$
    CREATE FUNCTION counts(key int) RETURNS TABLE (n bigint, t int4range) LANGUAGE sql STABLE AS 'SELECT count(*),
      valid_time(p) FROM a WHERE k = key GROUP BY 2'$$);

-- case function_whose_result_is_coerced node
SELECT * FROM at_each_instant($$
    SELECT * FROM keys()$$, before => $$
    CREATE FUNCTION keys() RETURNS TABLE (k numeric, t int4range) LANGUAGE sql STABLE AS 'SELECT k, valid_time(p)
      FROM a EXCEPT SELECT k, valid_time(p) FROM b'$$);

-- case create_table_as node
SELECT * FROM at_each_instant($$
    TABLE stored$$, before => $$
    CREATE TABLE stored AS SELECT DISTINCT k, w, valid_time(a.p, b.p) AS t FROM a FULL JOIN b USING (k)$$);

-- case data_modifying_cte node
SELECT * FROM at_each_instant($$
    TABLE stored$$, before => $$
    CREATE TABLE stored (k int, t int4range);
    WITH gone AS (DELETE FROM b RETURNING *), kept AS (INSERT INTO stored SELECT DISTINCT k, valid_time(p) FROM gone
      RETURNING *) INSERT INTO stored SELECT -k, valid_time(p) FROM a EXCEPT SELECT -k, valid_time(t) FROM kept$$);

-- case data_modifying_cte_under_distinct node
SELECT * FROM at_each_instant($$
    TABLE stored$$, before => $$
    CREATE TABLE stored AS WITH gone AS (DELETE FROM b RETURNING *) SELECT DISTINCT k, valid_time(p) AS t FROM gone$$);

-- case insert_on_conflict node
SELECT * FROM at_each_instant($$
    TABLE stored$$, before => $$
    CREATE TABLE stored (k int8, n numeric, t int4range, UNIQUE (k, t));
    INSERT INTO stored SELECT k, count(*), valid_time(p) FROM a GROUP BY 1, 3 ON CONFLICT (k, t) DO UPDATE SET n = 0$$);

-- case update_delete_and_merge_from_a_sequenced_subquery node
CREATE VIEW uncovered AS
    SELECT id, valid_time(p) AS t FROM a WHERE NOT EXISTS (SELECT valid_time(p) FROM b WHERE b.k = a.k);
UPDATE a SET p = t FROM uncovered u WHERE u.id = a.id AND a.id IN (1, 3) RETURNING a.id, a.p;
DELETE FROM parted USING uncovered u WHERE u.id = parted.id AND u.t = '[8,)' RETURNING parted.id;
MERGE INTO one_per_key o USING (SELECT DISTINCT k, valid_time(p) AS t FROM c WHERE k IN (2, 4)) s ON s.k = o.k
    WHEN MATCHED THEN UPDATE SET p = t WHEN NOT MATCHED THEN INSERT VALUES (k, t);
TABLE one_per_key;
-- expect
-- 1|[0,2)
-- 3|[7,10)
-- 5
-- 1|[3,5)
-- 2|[4,10)
-- 4|(,7)

-- case copy node ordered
COPY (SELECT DISTINCT k, valid_time(p) FROM b WHERE k < 3 ORDER BY 1, 2) TO STDOUT (DELIMITER '|');
-- expect
-- 1|[2,7)
-- 1|[10,13)
-- 2|[3,8)

-- case conditions_on_a_grouped_period node
-- They must see the pieces, [2,3) [3,5) [5,7) [10,13), and not the stored periods.
CREATE VIEW counts AS SELECT k, count(*), valid_time(p) AS t FROM b GROUP BY k, t;
SELECT 'equal', * FROM counts WHERE t = '[3,5)';
SELECT 'lower', * FROM counts WHERE k = 1 AND lower(t) = 5;
SELECT 'joined', counts.* FROM counts JOIN one_per_key u ON u.p = t;
SELECT 'having', count(*), valid_time(p) FROM b WHERE k = 1 GROUP BY 3 HAVING valid_time(p) <@ int4range(2, 3);
SELECT 'unread', count FROM counts WHERE k = 1;
SELECT 'island', * FROM (SELECT DISTINCT k, valid_time(p) AS t FROM b) s WHERE upper(t) - lower(t) = 5 AND k = 1;
SELECT 'islands', count(*) FROM (SELECT DISTINCT k, valid_time(p) FROM b WHERE k = 1) s;
-- expect
-- equal|1|2|[3,5)
-- lower|1|1|[5,7)
-- joined|1|2|[3,5)
-- having|1|[2,3)
-- unread|1
-- unread|2
-- unread|1
-- unread|1
-- island|1|[2,7)
-- islands|2

-- case distinct_with_order_and_limit node ordered
SELECT DISTINCT k, valid_time(p) AS t FROM b ORDER BY t DESC, k LIMIT 2 OFFSET 1;
SELECT DISTINCT k, upper(valid_time(p)) AS ends FROM b WHERE k < 3 ORDER BY ends FETCH FIRST 2 ROWS WITH TIES;
SELECT DISTINCT k, valid_time(p) FROM b ORDER BY k NULLS FIRST LIMIT (SELECT min(k) FROM kind);
SELECT k, valid_time(p) AS t FROM b UNION SELECT k, valid_time(p) FROM c ORDER BY k DESC NULLS LAST, t LIMIT 2;
-- expect
-- 4|[5,)
-- 2|[3,8)
-- 1|7
-- 2|8
-- |[0,4)
-- 5|[8,9)
-- 4|(,)

-- case set_returning_function_of_the_period node
SELECT DISTINCT k, periods(valid_time(p), 3) FROM b WHERE k = 1;
SELECT count(*), periods(valid_time(p), 2) FROM b WHERE k = 1 AND w > 0 GROUP BY valid_time(p);
-- expect
-- 1|[2,5)
-- 1|[5,7)
-- 1|[10,13)
-- 1|[2,3)
-- 2|[3,5)
-- 1|[5,7)

-- case distinct_with_a_set_returning_function node
SELECT * FROM islands($$
    SELECT DISTINCT generate_series(1, k) AS n, valid_time(p) AS t FROM b$$);

-- case distinct_with_ctes node
SELECT * FROM islands($$
    WITH m AS MATERIALIZED (SELECT * FROM b), n AS (SELECT * FROM m) SELECT DISTINCT k, (SELECT max(name) FROM kind
      WHERE kind.k = n.k), valid_time(n.p, m.p) AS t FROM n LEFT JOIN m USING (k)$$);

-- case distinct_of_constants node
SELECT * FROM islands($$
    SELECT DISTINCT 1 AS one, 'x' AS x, NULL::int AS nothing, valid_time(p) AS t FROM c$$);

-- case distinct_with_a_key_fixed_by_where node
SELECT * FROM islands($$
    SELECT DISTINCT k, k AS again, valid_time(p) AS t FROM b WHERE k = 1$$);

-- case distinct_over_hidden_group_keys node
SELECT * FROM islands($$
    SELECT DISTINCT count(*), valid_time(p) AS t FROM a GROUP BY k, t HAVING sum(v) > 10$$);

-- case distinct_over_not_exists node
SELECT * FROM islands($$
    SELECT DISTINCT k, valid_time(p) AS t FROM a WHERE NOT EXISTS (SELECT valid_time(p) FROM b WHERE b.k = a.k)$$);

-- case distinct_of_a_primary_key node
SELECT * FROM islands($$
    SELECT DISTINCT a.id, valid_time(a.p, b.p) AS t FROM a LEFT JOIN b USING (k)$$);

-- case distinct_of_unhashable_values node
SELECT * FROM islands($$
    SELECT DISTINCT k::money AS cash, (k % 2)::bit(2) AS bits, valid_time(p) AS t FROM b$$);

-- case nested_set_operations node
SELECT * FROM islands($$
    (SELECT k, valid_time(p) AS t FROM a EXCEPT SELECT k, valid_time(p) FROM b) UNION (SELECT k, valid_time(p) FROM
      c INTERSECT SELECT k, valid_time(p) FROM b)$$);

-- case mixed_set_operations node
SELECT * FROM at_each_instant($$
    (SELECT k, valid_time(p) AS t FROM a UNION ALL SELECT k, valid_time(p) FROM c UNION ALL SELECT k, valid_time(p)
      FROM c) EXCEPT ALL (SELECT k, valid_time(p) FROM b INTERSECT ALL SELECT k, valid_time(p) AS t FROM a)$$);

-- case union_all_of_coalesced_branches node
SELECT * FROM at_each_instant($$
    (SELECT k, valid_time(p) AS t FROM a EXCEPT SELECT k, valid_time(p) FROM b) UNION ALL (SELECT k, valid_time(p)
      FROM c INTERSECT SELECT k, valid_time(p) FROM b) UNION ALL SELECT k, valid_time(p) FROM b$$);

-- case set_operation_with_coercion node
SELECT * FROM islands($$
    SELECT k::int2, 'one'::varchar(5) AS x, valid_time(p) AS t FROM a UNION SELECT k::int8, NULL, valid_time(p) FROM
      b EXCEPT SELECT k::numeric, x, valid_time(p) FROM c$$);

-- case set_operation_with_literals node
SELECT * FROM islands($$
    SELECT '1' AS k, NULL AS x, valid_time(p) AS t FROM b INTERSECT SELECT k, NULL::date, valid_time(p) FROM a$$);

-- case set_operation_of_periods_alone node
SELECT * FROM islands($$
    SELECT valid_time(p) AS t FROM a EXCEPT SELECT valid_time(p) FROM c$$);

-- case set_operation_without_from node
SELECT * FROM islands($$
    SELECT valid_time(int4range(0, 13)) AS t EXCEPT SELECT valid_time(p) FROM b WHERE k = 1$$);

-- case set_operation_with_ctes node
SELECT * FROM islands($$
    WITH m AS MATERIALIZED (SELECT * FROM b) SELECT k, valid_time(p) AS t FROM a EXCEPT (WITH n AS MATERIALIZED
      (SELECT * FROM m) SELECT k, valid_time(p) FROM n INTERSECT SELECT k, valid_time(p) FROM m ORDER BY 1)$$);

-- case set_operation_of_groups node
SELECT * FROM islands($$
    SELECT count(*), valid_time(p) AS t FROM a GROUP BY k, t INTERSECT SELECT DISTINCT count(*), valid_time(p) FROM
      b GROUP BY 2$$);

-- case outer_joins_in_union_all node
SELECT * FROM at_each_instant($$
    SELECT a.id, b.w, valid_time(a.p, b.p, c.p) AS t FROM a LEFT JOIN (b LEFT JOIN c USING (k)) USING (k) UNION ALL
      SELECT b.id, c.id, valid_time(a.p, b.p, c.p) FROM a JOIN b USING (k) FULL JOIN c USING (k)$$);

-- case outer_joins_in_except node
SELECT * FROM islands($$
    SELECT a.id, b.w, valid_time(a.p, b.p, c.p) AS t FROM a LEFT JOIN (b LEFT JOIN c USING (k)) USING (k) EXCEPT
      SELECT b.id, c.id, valid_time(a.p, b.p, c.p) FROM a JOIN b USING (k) FULL JOIN c USING (k)$$);

-- case ordered_aggregates node
-- From 16 the server expects its input sorted for these, unless it is told otherwise.
SELECT * FROM at_each_instant($$
    SELECT k, array_agg(id ORDER BY id DESC), string_agg(DISTINCT v::text, ',' ORDER BY v::text), count(DISTINCT v),
      percentile_cont(0.5) WITHIN GROUP (ORDER BY v), rank(20) WITHIN GROUP (ORDER BY v), valid_time(p) AS t FROM a
      GROUP BY k, t$$);

-- case group_by_primary_key node
SELECT * FROM at_each_instant($$
    SELECT a.id, a.v, a.p, count(b.id), sum(b.w) + a.v AS total, valid_time(a.p, b.p) AS t FROM a LEFT JOIN b USING
      (k) GROUP BY a.id, t$$);

-- case group_by_primary_key_and_dependent_column node
SELECT * FROM at_each_instant($$
    SELECT kind.k, name, max(v), valid_time(a.p) AS t FROM kind LEFT JOIN a USING (k) GROUP BY kind.k, name, t$$);

-- case distinct_over_group_by_primary_key node
SELECT * FROM islands($$
    SELECT DISTINCT a.v, count(b.id), valid_time(a.p, b.p) AS t FROM a LEFT JOIN b USING (k) GROUP BY a.id, t$$);

-- case group_by_expressions node
SELECT * FROM at_each_instant($$
    SELECT k % 2 + 1 AS odd, upper(v::text || 'x'), count(*), valid_time(p) AS t FROM a GROUP BY k % 2, v::text ||
      'x', t HAVING k % 2 IS NOT NULL OR count(*) = 1$$);

-- case group_by_a_using_column node
SELECT * FROM at_each_instant($$
    SELECT k, count(*), (SELECT name FROM kind WHERE kind.k = max(a.k)), valid_time(a.p, b.p) AS t FROM a FULL JOIN
      b USING (k) GROUP BY k, t$$);

-- case group_by_a_subquery node
SELECT * FROM at_each_instant($$
    SELECT (SELECT name FROM kind WHERE kind.k = a.k), sum((SELECT count(*) FROM kind WHERE kind.k < a.id)),
      valid_time(p) AS t FROM a GROUP BY 1, t HAVING count(*) IN (SELECT k FROM kind)$$);

-- case group_by_awkward_types node
SELECT * FROM at_each_instant($$
    SELECT k::money AS cash, to_tsvector('simple', k::text), ARRAY[k], ROW(k, 'x'::text), count(*), valid_time(p) AS
      t FROM a GROUP BY 1, 2, 3, 4, t$$);

-- case group_by_a_whole_row node
SELECT * FROM at_each_instant($$
    SELECT kind, count(*), valid_time(a.p) AS t FROM a LEFT JOIN kind USING (k) GROUP BY kind, t$$);

-- case group_by_a_fixed_key node
SELECT * FROM at_each_instant($$
    SELECT k, count(*), valid_time(p) AS t FROM a WHERE k = 1 GROUP BY k, t$$);

-- case group_by_the_stored_period_too node
SELECT * FROM at_each_instant($$
    SELECT p, count(*), valid_time(p) AS t FROM a GROUP BY p, t$$);

-- case group_by_a_window_alone node
SELECT * FROM at_each_instant($$
    SELECT count(*), max(name), valid_time(int4range(2, 5)) AS t FROM kind GROUP BY t$$);

-- case group_without_aggregates node
SELECT * FROM at_each_instant($$
    SELECT k, valid_time(p) AS t FROM a GROUP BY k, t$$);

-- case group_with_grouping_function node
SELECT * FROM at_each_instant($$
    SELECT k, grouping(k), count(*), valid_time(p) AS t FROM a GROUP BY k, t$$);

-- case group_over_an_indexed_min node
SELECT * FROM at_each_instant($$
    SELECT min(id), valid_time(p) AS t FROM a GROUP BY t$$);

-- case having_without_aggregates_or_columns node
SELECT * FROM at_each_instant($$
    SELECT k, count(*), valid_time(p) AS t FROM a GROUP BY k, t HAVING k < 3 AND now() > '2000-01-01'$$);

-- case aggregate_over_an_aggregate node
SELECT * FROM at_each_instant($$
    SELECT max(n), sum(n), valid_time(u) AS t FROM (SELECT count(*) AS n, valid_time(p) AS u FROM a GROUP BY k, u) s
      GROUP BY t$$);

-- case user_defined_aggregates node
SELECT * FROM at_each_instant($$
    SELECT k, combined_product(v), largest(v), largest(v::text) AS as_text, bag(v), valid_time(p) AS t FROM a GROUP
      BY k, t$$);

-- case aggregate_without_combine_function node
SELECT * FROM at_each_instant($$
    SELECT k, product(v), count(*), valid_time(p) AS t FROM a GROUP BY k, t$$);

-- case integer_sums_beyond_their_type node
SELECT * FROM at_each_instant($$
    SELECT k, sum(small)::text AS s2, sum(big)::text AS s8, avg(small)::text AS a2, avg(big)::text AS a8,
      valid_time(p) AS t FROM amounts GROUP BY k, t$$);

-- case numeric_with_scale_and_nan node
SELECT * FROM at_each_instant($$
    SELECT k, sum(price)::text, avg(price)::text, valid_time(p) AS t FROM amounts GROUP BY k, t$$);

-- case numeric_extremes_with_nan node
SELECT * FROM at_each_instant($$
    SELECT k, min(price)::text, max(price)::text, valid_time(p) AS t FROM amounts GROUP BY k, t$$);

-- case numeric_without_scale node
SELECT * FROM at_each_instant($$
    SELECT k, sum(free)::text, avg(free)::text, stddev(price)::text, valid_time(p) AS t FROM amounts GROUP BY k, t$$);

-- case floats_are_not_subtracted node
SELECT * FROM at_each_instant($$
    SELECT k, sum(real)::text AS s4, sum(double)::text AS s8, avg(real)::text, min(real)::text, max(real)::text,
      valid_time(p) AS t FROM amounts GROUP BY k, t$$);

-- case intervals_money_and_booleans node
SELECT * FROM at_each_instant($$
    SELECT sum(took), avg(took), sum(cash) AS cash, max(cash), bool_and(small > 1), bool_or(small < 0),
      bit_xor(small), valid_time(p) AS t FROM amounts GROUP BY t$$);

-- case filter_guards_the_argument node
SELECT * FROM at_each_instant($$
    SELECT sum(100 / (id - 3)) FILTER (WHERE id <> 3), max(100 / (id - 3)::numeric) FILTER (WHERE id <> 3),
      valid_time(p) AS t FROM a GROUP BY t$$);

-- case volatile_filter_gives_one_answer_for_a_row node
-- The filter passes every other call. No id is NULL, so no element may be.
CREATE SEQUENCE turns;
SELECT count(ids) > 0, bool_or(array_position(ids, NULL) IS NOT NULL)
  FROM (SELECT array_agg(id) FILTER (WHERE nextval('turns') % 2 = 1) AS ids FROM a GROUP BY valid_time(p)) q;
SELECT count(ids) > 0, bool_or(array_position(ids, NULL) IS NOT NULL)
  FROM (SELECT array_agg(-id) FILTER (WHERE nextval('turns') % 2 = 1) AS ids FROM a GROUP BY valid_time(p)) q;
SELECT count(ids) > 0, bool_or(array_position(ids, NULL) IS NOT NULL)
  FROM (SELECT (array_agg(-id ORDER BY id) FILTER (WHERE nextval('turns') % 2 = 1))[1:2] AS ids
          FROM a GROUP BY valid_time(p)) q;
-- expect
-- t|f
-- t|f
-- t|f

-- case volatile_filter_guards_the_argument node
SELECT * FROM at_each_instant($$
    SELECT max(x) FILTER (WHERE id <> 2 + 0 * random()) AS greatest, sum(6 / (id - 2)) FILTER (WHERE id <> 2 + 0 * random()),
           string_agg(x, ',' ORDER BY id) FILTER (WHERE id <> 2 + 0 * random()),
           count(DISTINCT k) FILTER (WHERE id <> 2 + 0 * random()),
           (array_agg(x ORDER BY id) FILTER (WHERE id <> 2 + 0 * random()))[1], valid_time(p) AS t FROM c GROUP BY t$$);
SELECT * FROM at_each_instant($$
    SELECT max((6 / (id - 2))::text) FILTER (WHERE id <> 2 + 0 * random()), valid_time(p) AS t FROM c GROUP BY t$$);
SELECT * FROM at_each_instant($$
    SELECT percentile_disc(0) WITHIN GROUP (ORDER BY id) FILTER (WHERE id <> 2 + 0 * random()), valid_time(p) AS t
      FROM c GROUP BY t$$);

-- case argument_of_a_row_that_is_never_valid node
-- Rows 8 and 9 are in no snapshot, so nothing divides by zero.
SELECT * FROM at_each_instant($$
    SELECT sum(100 / (id - 8)), max(100 / (id - 9)), valid_time(p) AS t FROM a GROUP BY t$$);

-- case key_of_a_row_that_is_never_valid node
SELECT * FROM at_each_instant($$
    SELECT 10 / (id - 8) AS tenth, count(*), valid_time(p) AS t FROM a GROUP BY 1, t$$);

-- case float_overflow node
SELECT sum(x), valid_time(p) AS t FROM (VALUES (1e308::float8, int4range(0, 2)), (1e308, '[2,4)')) v (x, p) GROUP BY t;
SELECT sum(x), valid_time(p) AS t FROM (VALUES (1e308::float8, int4range(0, 3)), (1e308, '[2,4)')) v (x, p) GROUP BY t;
SELECT sum(x), valid_time(p) AS t FROM (VALUES (3e38::float4, int4range(0, 3)), (3e38, '[2,4)')) v (x, p) GROUP BY t;
-- expect
-- 1e+308|[0,2)
-- 1e+308|[2,4)
-- ERROR 22003
-- ERROR 22003

-- case set_operation_of_groups_alone node
-- From 18 the marker of a grouped query is not in its select list.
SELECT * FROM islands($$
    SELECT count(*), valid_time(p) AS t FROM a GROUP BY t EXCEPT SELECT count(*), valid_time(p) FROM b GROUP BY 2$$);

-- case exists_with_an_uncorrelated_in node
SELECT * FROM at_each_instant($$
    SELECT a.id, valid_time(a.p) AS t FROM a WHERE EXISTS (SELECT valid_time(b.p) FROM b WHERE b.k = a.k AND b.w IN
      (SELECT k FROM kind))$$);

-- case exists_over_a_view_with_an_outer_join node
SELECT * FROM at_each_instant($$
    SELECT a.id, valid_time(a.p) AS t FROM a WHERE NOT EXISTS (SELECT valid_time(j.t) FROM joined j WHERE j.k = a.k
      AND j.x IS NULL)$$, before => $$
    CREATE VIEW joined AS SELECT k, x, valid_time(b.p, c.p) AS t FROM b FULL JOIN c USING (k)$$);

-- case exists_over_a_union_all node
SELECT * FROM at_each_instant($$
    SELECT a.id, valid_time(a.p) AS t FROM a WHERE NOT EXISTS (SELECT valid_time(u.p) FROM (SELECT k, p FROM b UNION
      ALL SELECT k, p FROM c) u WHERE u.k = a.k)$$);

-- case exists_over_partitions node
SET LOCAL enable_partitionwise_join = on;
SELECT * FROM at_each_instant($$
    SELECT l.id, valid_time(l.p) AS t FROM parted l WHERE NOT EXISTS (SELECT valid_time(r.p) FROM parted r WHERE r.k
      = l.k AND r.id > l.id)$$);

-- case exists_under_a_group node
SELECT * FROM at_each_instant($$
    SELECT k, count(*), valid_time(a.p) AS t FROM a WHERE EXISTS (SELECT DISTINCT w, valid_time(b.p) FROM b WHERE
      b.k = a.k OR b.w = a.id ORDER BY 1) GROUP BY k, t$$);

-- case exists_reads_a_padded_expression node
SELECT * FROM at_each_instant($$
    SELECT a.id, known, valid_time(a.p, b.p) AS t FROM a LEFT JOIN (SELECT *, COALESCE(w, 2) AS known FROM b) b
      USING (k) WHERE NOT EXISTS (SELECT valid_time(c.p) FROM c WHERE c.k = known)$$);

-- case exists_reads_a_whole_row node
SELECT * FROM at_each_instant($$
    SELECT a.id, valid_time(a.p) AS t FROM a WHERE NOT EXISTS (SELECT valid_time(o.p) FROM a o WHERE o.k = a.k AND
      o::text > a::text)$$);

-- case exists_without_outer_from node
SELECT * FROM at_each_instant($$
    SELECT valid_time(int4range(0, 13)) AS t WHERE NOT EXISTS (SELECT valid_time(p) FROM b WHERE k = 1)$$);

-- case exists_in_a_lateral_subquery node
SELECT * FROM at_each_instant($$
    SELECT kind.name, s.* FROM kind, LATERAL (SELECT a.id, valid_time(a.p) AS t FROM a WHERE a.k = kind.k AND EXISTS
      (SELECT valid_time(b.p) FROM b WHERE b.k = a.k)) s$$);

-- case exists_on_the_padded_side node
SELECT * FROM at_each_instant($$
    SELECT c.id, s.id AS other, valid_time(c.p, s.t) AS t FROM c LEFT JOIN (SELECT id, k, valid_time(p) AS t FROM a
      WHERE EXISTS (SELECT valid_time(b.p) FROM b WHERE b.k = a.k)) s USING (k)$$);

-- case lateral_view_on_the_padded_side node
SELECT * FROM at_each_instant($$
    SELECT kind.name, s.* FROM kind LEFT JOIN LATERAL (SELECT a.id, b.w, kind.k, valid_time(a.p, b.p) AS t FROM a
      LEFT JOIN b USING (k) WHERE a.k = kind.k) s ON true WHERE COALESCE(s.id, 0) > 0$$);

-- case periods_that_are_equal_by_a_condition node
SELECT * FROM at_each_instant($$
    SELECT l.id, r.id AS other, valid_time(l.p, r.p) AS t FROM a l FULL JOIN a r ON l.p = r.p WHERE l.p = '[0,6)' OR
      r.id = 3$$);

-- case period_fixed_by_where node
SELECT * FROM at_each_instant($$
    SELECT a.id, b.w, valid_time(a.p, b.p) AS t FROM a LEFT JOIN b USING (k) WHERE a.p = '[4,12)'$$);

-- case grouped_period_fixed_by_where node
SELECT * FROM at_each_instant($$
    SELECT k, count(*), valid_time(p) AS t FROM a WHERE p = '[4,12)' GROUP BY k, t$$);

-- case self_join_on_the_primary_key node
-- From 18 the server merges the two scans.
SELECT * FROM at_each_instant($$
    SELECT l.id, r.v, b.w, valid_time(l.p, r.p, b.p) AS t FROM a l JOIN a r USING (id) LEFT JOIN b ON b.k = r.k$$);

-- case self_join_on_the_padded_side node
SELECT * FROM at_each_instant($$
    SELECT b.id, r.v, valid_time(l.p, r.p, b.p) AS t FROM b FULL JOIN (a l JOIN a r USING (id)) ON b.k = r.k$$);

-- case removable_join_beside_a_cut node
SELECT * FROM at_each_instant($$
    SELECT a.id, b.w, valid_time(a.p, b.p) AS t FROM a LEFT JOIN (b LEFT JOIN kind USING (k)) USING (k) LEFT JOIN
      kind other ON other.k = b.w$$);

-- case not_null_column_tested_above_a_cut node
SELECT * FROM at_each_instant($$
    SELECT a.id, valid_time(a.p, b.p) AS t FROM a FULL JOIN b USING (k) WHERE a.id IS NOT NULL AND (b.id IS NULL OR
      b.id IS NOT NULL AND b.w > 1)$$);

-- case row_security node
SELECT * FROM at_each_instant($$
    SELECT a.id, b.w, valid_time(a.p, b.p) AS t FROM a FULL JOIN b USING (k)$$, before => $$
    ALTER TABLE b ENABLE ROW LEVEL SECURITY;
    CREATE POLICY known ON b USING (w IN (SELECT k FROM kind));
    SET LOCAL ROLE pg_read_all_data$$);

-- case table_sample_and_only node
SELECT * FROM at_each_instant($$
    SELECT a.id, b.w, valid_time(a.p, b.p) AS t FROM ONLY a FULL JOIN b TABLESAMPLE bernoulli (100) USING (k)$$);

-- case grouped_subquery_on_the_padded_side node
SELECT * FROM at_each_instant($$
    SELECT a.id, g.n, valid_time(a.p, g.t) AS t FROM a FULL JOIN (SELECT k, count(*) AS n, valid_time(p) AS t FROM b
      GROUP BY k, t) g USING (k)$$);

-- case grouped_subquery_in_a_plain_in node
SELECT * FROM at_each_instant($$
    SELECT id, valid_time(p) AS t FROM c WHERE k IN (SELECT k FROM (SELECT DISTINCT k, valid_time(int4range(-9, 99))
      FROM kind) s)$$);

-- case group_in_a_subquery_of_having node
SELECT * FROM at_each_instant($$
    SELECT k, (SELECT count(*) FROM kind WHERE kind.k <= a.k) AS below, count(*), valid_time(p) AS t FROM a GROUP BY
      k, t HAVING EXISTS (SELECT FROM kind WHERE kind.k = count(a.id))$$);

-- case subquery_in_a_filter node
SELECT * FROM at_each_instant($$
    SELECT count(*) FILTER (WHERE k IN (SELECT k FROM kind)), max((SELECT name FROM kind WHERE kind.k = a.k)),
      valid_time(p) AS t FROM a GROUP BY t$$);

-- case aggregates_that_share_a_state node
SELECT * FROM at_each_instant($$
    SELECT sum(free)::text, avg(free)::text, var_pop(small::numeric)::text, var_samp(small::numeric)::text,
      corr(small, k) IS NULL AS unknown, valid_time(p) AS t FROM amounts GROUP BY t$$);

-- case aggregates_with_expanded_or_internal_states node
SELECT * FROM at_each_instant($$
    SELECT cardinality(array_agg(v)), length(string_agg(v::text, ',')), jsonb_object_agg(id, v), range_agg(p),
      range_intersect_agg(p), max(ARRAY[k, id]), valid_time(p) AS t FROM a GROUP BY t$$);

-- case aggregate_of_the_wrong_level node
SELECT * FROM at_each_instant($$
    SELECT k, (SELECT sum(a.v) + max(kind.k) FROM kind), valid_time(p) AS t FROM a GROUP BY k, t$$);

-- case two_rows_of_one_group_are_not_unique node
-- Group 1 has the pieces [2,3) [3,5) [5,7) [10,13): the server must not take k for unique in the subquery.
SELECT name, t FROM kind LEFT JOIN (SELECT k, valid_time(p) AS t FROM b GROUP BY k, t) g USING (k) WHERE k = 1 AND t @> 6;
SELECT count(*) FROM kind LEFT JOIN (SELECT k, valid_time(p) AS t FROM b GROUP BY k, t) g USING (k) WHERE k = 1;
SELECT count(*) FROM kind LEFT JOIN (SELECT DISTINCT k, lower(valid_time(p)) FROM b) g USING (k) WHERE k = 1;
SELECT count(*) FROM kind JOIN (SELECT k FROM b GROUP BY k, valid_time(p)) g USING (k) WHERE k = 1;
-- expect
-- first|[5,7)
-- 4
-- 2
-- 4

-- case marker_inside_a_subquery_expression node
SELECT id, valid_time(p) && (SELECT p FROM one_per_key WHERE k = 1) FROM a
 WHERE id = 1 AND NOT EXISTS (SELECT valid_time(b.p) FROM b WHERE b.w = 1);
SELECT count(*), valid_time(p) IN (SELECT p FROM one_per_key) FROM b WHERE w < 3 GROUP BY valid_time(p);
-- expect
-- 1|f
-- 1|f
-- 1|f
-- 2|t
-- 1|f

-- case marker_only_in_order_by node ordered
SELECT a.id, b.w FROM a LEFT JOIN b ON b.id = 1 WHERE a.id = 1 ORDER BY valid_time(a.p, b.p) DESC;
-- expect
-- 1|
-- 1|1
-- 1|

-- case scroll_cursor_over_groups node ordered
DECLARE pieces SCROLL CURSOR FOR SELECT count(*) > 0 FROM b WHERE w < 3 GROUP BY valid_time(p);
MOVE ALL pieces;
FETCH BACKWARD ALL pieces;
CLOSE pieces;
-- expect
-- t
-- t
-- t

-- case marker_as_a_plpgsql_expression
-- Like any query without a row, an expression over a period that is never valid gives NULL.
CREATE FUNCTION shared_part(a int4range, b int4range) RETURNS int4range LANGUAGE plpgsql AS $$
BEGIN
    RETURN valid_time(a, b);
END $$;
CREATE FUNCTION is_ever_valid(a int4range) RETURNS bool LANGUAGE plpgsql AS $$
BEGIN
    PERFORM valid_time(a);
    RETURN FOUND;
END $$;
SELECT shared_part('[1,5)', p), is_ever_valid(p) FROM unnest('{"[3,9)","[7,9)",empty,NULL}'::int4range[]) p;
-- expect
-- [3,5)|t
-- |t
-- |f
-- |f

-- case extremes_that_are_the_ends_of_their_type node
SELECT * FROM at_each_instant($$
    SELECT max(x), min(x), max(-1 - x), min(-1 - x), valid_time(p) AS t
      FROM (SELECT p, (ARRAY[NULL, 9223372036854775807, NULL, 9223372036854775806])[1 + id % 4] AS x FROM a) q
     GROUP BY t$$);

-- case inherited_tables node
CREATE TABLE parent (k int, p int4range);
CREATE TABLE child (note text, p int4range, k int);
ALTER TABLE child INHERIT parent;
INSERT INTO parent SELECT k, p FROM b;
INSERT INTO child SELECT x, p, k FROM c;
SELECT * FROM at_each_instant($$
    SELECT a.id, h, h.tableoid::regclass AS origin, valid_time(a.p, h.p) AS t FROM a FULL JOIN parent h USING (k)$$);

-- case virtual_columns_on_the_padded_side node pg18
CREATE TABLE computed (k int, s int, e int, p int4range GENERATED ALWAYS AS (int4range(s, e)) VIRTUAL,
                       one int GENERATED ALWAYS AS (1) VIRTUAL, known int GENERATED ALWAYS AS (COALESCE(k, -1)) VIRTUAL);
INSERT INTO computed SELECT k, lower(p), upper(p) FROM c UNION ALL VALUES (NULL::int, 2, 5), (1, 3, 3);
SELECT * FROM at_each_instant($$
    SELECT a.id, v.one, v.known, v, valid_time(a.p, v.p) AS t FROM a LEFT JOIN computed v USING (k)$$);
SELECT * FROM at_each_instant($$
    SELECT a.id, v.one, v.known, v.p, valid_time(a.p, v.p) AS t FROM computed v FULL JOIN a ON a.k = v.known$$);
SELECT * FROM at_each_instant($$
    SELECT a.id, valid_time(a.p) AS t FROM a
     WHERE NOT EXISTS (SELECT valid_time(v.p) FROM computed v WHERE v.known = a.k AND v.one = 1)$$);
SELECT * FROM at_each_instant($$
    SELECT v.id, valid_time(v.p) AS t FROM (SELECT known AS id, k, p FROM computed) v
     WHERE EXISTS (SELECT valid_time(a.p) FROM a WHERE a.k = v.id)$$);

-- case virtual_columns_grouped node pg18
CREATE TABLE computed (k int, s int, e int, p int4range GENERATED ALWAYS AS (int4range(s, e)) VIRTUAL,
                       one int GENERATED ALWAYS AS (1) VIRTUAL, odd int GENERATED ALWAYS AS (k % 2) VIRTUAL);
INSERT INTO computed SELECT k, lower(p), upper(p) FROM c;
SELECT * FROM at_each_instant($$
    SELECT odd, one, sum(one), max(k), valid_time(p) AS t FROM computed GROUP BY odd, one, t HAVING odd IS NOT NULL$$);
SELECT * FROM islands($$SELECT DISTINCT odd, valid_time(p) AS t FROM computed$$);

-- case temporal_primary_key node pg18
-- Such a key is unique at each instant only, so it must not stop a join at the first partner.
CREATE TABLE keyed (k int4range, w int, p int4range, PRIMARY KEY (k, p WITHOUT OVERLAPS));
INSERT INTO keyed VALUES ('[1,2)', 1, '[0,3)'), ('[1,2)', 2, '[3,5)'), ('[1,2)', 3, '[8,11)'), ('[2,3)', 4, '[2,9)');
SELECT * FROM at_each_instant($$
    SELECT a.id, y.w, valid_time(a.p, y.p) AS t FROM a LEFT JOIN keyed y ON y.k = int4range(a.k, a.k + 1)$$);
SELECT * FROM at_each_instant($$
    SELECT x.w, y.w AS other, valid_time(x.p, y.p) AS t FROM keyed x JOIN keyed y USING (k)$$);
SELECT * FROM at_each_instant($$SELECT k, p, count(*), valid_time(p) AS t FROM keyed GROUP BY k, p, t$$);

-- case json_table_on_the_padded_side node pg17
SELECT * FROM at_each_instant($$
    SELECT a.id, j.n, valid_time(a.p, b.p) AS t
      FROM a LEFT JOIN (b JOIN JSON_TABLE(jsonb_build_array(b.w, b.id), '$[*]' COLUMNS (n int PATH '$')) j ON true)
           USING (k)$$);

-- case transition_tables node
CREATE TABLE log (instant text, "row" jsonb);
CREATE TABLE incoming (k int, q int4range);
CREATE FUNCTION log_uncovered() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF current_setting('temporal_ext.enable')::bool THEN
        INSERT INTO log SELECT i, to_jsonb(k)
          FROM (SELECT n.k, valid_time(n.q, b.p) AS t FROM added n LEFT JOIN b USING (k) WHERE b.id IS NULL) gaps,
               generate_series(0, 13) i
         WHERE t @> i;
    ELSE
        INSERT INTO log SELECT i, to_jsonb(k) FROM added n, generate_series(0, 13) i
         WHERE q @> i AND NOT EXISTS (SELECT FROM b WHERE b.k = n.k AND b.p @> i);
    END IF;
    RETURN NULL;
END $$;
CREATE TRIGGER log_uncovered AFTER INSERT ON incoming REFERENCING NEW TABLE AS added
    FOR EACH STATEMENT EXECUTE FUNCTION log_uncovered();
INSERT INTO incoming SELECT k, p FROM a;
INSERT INTO incoming SELECT k, p FROM c;
TABLE log;

-- case action_of_a_rule node
CREATE TABLE incoming (k int, q int4range);
CREATE TABLE gaps (k int, gap int4range);
CREATE RULE find_gaps AS ON INSERT TO incoming DO ALSO
    INSERT INTO gaps SELECT NEW.k, valid_time(NEW.q) WHERE NOT EXISTS (SELECT valid_time(b.p) FROM b WHERE b.k = NEW.k);
INSERT INTO incoming VALUES (1, '[0,12)');
INSERT INTO incoming VALUES (2, '[1,9)'), (3, '[4,6)');
INSERT INTO incoming SELECT k, p FROM c WHERE id = 4;
TABLE gaps;
-- expect
-- 1|[0,2)
-- 1|[7,10)
-- 2|[1,3)
-- 2|[8,9)
-- 3|[4,6)
-- 4|(,5)

-- case row_trigger node
CREATE TABLE incoming (k int, q int4range, free int);
CREATE FUNCTION count_free() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    NEW.free := (SELECT sum(duration(t)) FROM (
        SELECT valid_time(NEW.q) AS t WHERE NOT EXISTS (SELECT valid_time(b.p) FROM b WHERE b.k = NEW.k)) gaps);
    RETURN NEW;
END $$;
CREATE TRIGGER count_free BEFORE INSERT ON incoming FOR EACH ROW EXECUTE FUNCTION count_free();
INSERT INTO incoming SELECT 1, int4range(0, i) FROM generate_series(1, 9) i RETURNING upper(q), free;
-- expect
-- 1|1
-- 2|2
-- 3|2
-- 4|2
-- 5|2
-- 6|2
-- 7|2
-- 8|3
-- 9|4
