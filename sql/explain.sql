-- What EXPLAIN and temporal_ext.log_planning say about the two nodes.
\pset format unaligned
\pset tuples_only on
LOAD 'temporal_ext';
CREATE TEMP TABLE a AS SELECT i % 10 AS k, i AS s, i + 30 AS e, int4range(i, i + 30) AS p FROM generate_series(1, 1000) i;
CREATE TEMP TABLE b AS SELECT * FROM a WHERE s <= 100;
ANALYZE a, b;

-- Servers differ in which way round they print a key, and in whether they name the only table of a grouped query.
CREATE FUNCTION pg_temp.portable(line text) RETURNS text
    RETURN regexp_replace(replace(line, 'b.k = a.k', 'a.k = b.k'), '\mg\.', '', 'g');

-- The lines of our nodes, without the figures that depend on the platform or on tuning.
CREATE FUNCTION pg_temp.text_plan(query text, analyzed bool DEFAULT false) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    line text;
BEGIN
    FOR line IN EXECUTE format('EXPLAIN (ANALYZE %s, COSTS OFF, TIMING OFF, SUMMARY OFF, BUFFERS OFF) %s', analyzed::text, query)
    LOOP
        EXIT WHEN line ~ '->  (?!Custom Scan)';
        line := pg_temp.portable(regexp_replace(line, ' \(actual.*', ''));
        RETURN NEXT regexp_replace(line, '(Memory|Granules|Partitions|Window|Without Result|Nodes): \d+', '\1: N');
    END LOOP;
END $$;

-- The properties of the top node that a sequential scan does not have too, with their JSON types.
CREATE FUNCTION pg_temp.json_plan(query text, analyzed bool) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    command text := format('EXPLAIN (ANALYZE %s, FORMAT JSON) ', analyzed::text);
    ours json;
    scan json;
BEGIN
    EXECUTE command || query INTO ours;
    EXECUTE command || 'TABLE a' INTO scan;
    RETURN QUERY SELECT key || ': ' || CASE json_typeof(value) WHEN 'number' THEN 'number'
                                            ELSE pg_temp.portable(value::text) END
                   FROM json_each(ours -> 0 -> 'Plan') WHERE key <> 'Plans' AND scan -> 0 -> 'Plan' -> key IS NULL;
END $$;

\set inner 'SELECT * FROM a JOIN b ON a.k = b.k AND a.s < b.e AND b.s < a.e AND a.s <> b.s'
SET temporal_ext.join_algorithm = sweep;
SELECT pg_temp.text_plan(:'inner');
SELECT pg_temp.text_plan(:'inner', true);
SELECT pg_temp.json_plan(:'inner', false);
SELECT pg_temp.text_plan('SELECT * FROM a FULL JOIN b ON a.p && b.p WHERE a.s IS DISTINCT FROM b.k', true);
SELECT pg_temp.text_plan('SELECT * FROM a WHERE EXISTS (SELECT FROM b WHERE b.p @> a.s)');
SELECT pg_temp.text_plan('SELECT * FROM a WHERE NOT EXISTS (SELECT FROM b WHERE a.s BETWEEN b.s AND b.e)');
SELECT pg_temp.text_plan('SELECT count(*), max(a.s) FROM a JOIN b ON a.p && b.p', true);
SELECT pg_temp.text_plan('SELECT valid_time(a.p) FROM a WHERE NOT EXISTS (SELECT valid_time(b.p) FROM b WHERE b.k = a.k)');

SET temporal_ext.join_algorithm = oip;
SELECT pg_temp.json_plan(:'inner', true);
SET temporal_ext.join_algorithm = dip;
SELECT l FROM pg_temp.text_plan(:'inner', true) l WHERE l ~ 'Algorithm|Partitions';
SET temporal_ext.join_algorithm = partition;
SELECT l FROM pg_temp.text_plan(:'inner', true) l WHERE l ~ 'Algorithm|Partitions';

\set grouped 'SELECT k, count(*), valid_time(p) AS t FROM a g GROUP BY k, t HAVING sum(s) > 100'
SET temporal_ext.aggregate_algorithm = tree;
SELECT pg_temp.text_plan(:'grouped');
SELECT pg_temp.json_plan(:'grouped', false);
SET temporal_ext.aggregate_algorithm = ktree;
SELECT pg_temp.text_plan(:'grouped', true);
SELECT pg_temp.json_plan(:'grouped', true);
SET temporal_ext.aggregate_algorithm = dip;
SELECT pg_temp.text_plan(:'grouped', true);
SELECT pg_temp.text_plan('SELECT DISTINCT k, valid_time(int4range(s, e)) FROM a g');

-- Notices cannot be filtered in SQL, so a second psql prints them and sed blanks the figures.
CREATE TABLE logged AS TABLE a;
ANALYZE logged;
\setenv PGDATABASE :DBNAME
SELECT $$LOAD 'temporal_ext';
SET temporal_ext.log_planning = on;
SELECT FROM logged a JOIN logged b ON a.k = b.k AND a.s < b.e AND b.s < a.e LIMIT 0;
SELECT FROM logged a JOIN logged b ON a.s <> b.e LIMIT 0;
SELECT FROM logged a JOIN logged b ON a.s < b.e LIMIT 0;
SELECT FROM logged a FULL JOIN logged b ON a.p && b.p LIMIT 0;
SELECT count(*) FROM logged GROUP BY valid_time(p) LIMIT 0;
SELECT max(s) FROM logged GROUP BY valid_time(p) LIMIT 0;
SET temporal_ext.log_planning = off;
SELECT FROM logged a JOIN logged b ON a.p && b.p LIMIT 0;$$
\g | psql -XAtq 2>&1 | sed -E 's/[0-9]+[.][0-9]+/COST/g; s/in [0-9]+/in N/; s/b.k = a.k/a.k = b.k/'
DROP TABLE logged;
