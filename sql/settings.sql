-- The settings: their defaults, the values that they take, and what they do to a plan.
\pset format unaligned
\pset tuples_only on
LOAD 'temporal_ext';
SELECT name, boot_val, context, min_val, enumvals FROM pg_settings WHERE name LIKE 'temporal\_ext.%' ORDER BY name COLLATE "C";

SET temporal_ext.join_algorithm = tree;
SET temporal_ext.aggregate_algorithm = oip;
\set VERBOSITY sqlstate
SET temporal_ext.cost_factor = -1;
SET temporal_ext.oip_granules = -1;
SET temporal_ext.ktree_window = -1;
SET temporal_ext.no_such_setting = on;
\set VERBOSITY default

CREATE TEMP TABLE a AS SELECT i AS id, int4range(i, i + 3) AS p FROM generate_series(1, 2000) i;
CREATE TEMP TABLE b AS TABLE a;
ANALYZE a, b;
CREATE FUNCTION pg_temp.plan_lines(query text, pattern text DEFAULT 'Temporal|Algorithm|Nested Loop') RETURNS SETOF text
LANGUAGE plpgsql AS $$
DECLARE
    line text;
BEGIN
    FOR line IN EXECUTE 'EXPLAIN ' || query LOOP
        RETURN QUERY SELECT (regexp_match(line, format('(?:%s)(?:[A-Za-z]*|: \w+)', pattern), ''))[1] WHERE line ~ pattern;
    END LOOP;
END $$;
\set overlap 'SELECT * FROM a JOIN b ON a.p && b.p'

-- enable = off leaves plain SQL to the server even if an algorithm is forced, and sequenced queries work on.
SELECT pg_temp.plan_lines(:'overlap', 'Temporal|Nested Loop');
SET temporal_ext.enable = off;
SET temporal_ext.join_algorithm = dip;
SELECT pg_temp.plan_lines(:'overlap');
SELECT pg_temp.plan_lines('SELECT valid_time(a.p, b.p) FROM a LEFT JOIN b USING (id)', 'Temporal');
SELECT DISTINCT valid_time(p) FROM a;
RESET temporal_ext.enable;

-- A forced algorithm is used whatever it costs.
SET temporal_ext.cost_factor = 1e9;
SELECT pg_temp.plan_lines(:'overlap');
RESET temporal_ext.join_algorithm;
SELECT pg_temp.plan_lines(:'overlap');
RESET temporal_ext.cost_factor;

SET temporal_ext.join_algorithm = oip;
SET temporal_ext.oip_granules = 7;
SELECT pg_temp.plan_lines('ANALYZE ' || :'overlap', 'Algorithm|Granules');

SET temporal_ext.aggregate_algorithm = ktree;
SET temporal_ext.ktree_window = 5;
SELECT pg_temp.plan_lines('SELECT max(id) FROM a GROUP BY valid_time(p)', 'Algorithm|Window');

-- An aggregate that the forced algorithm cannot compute goes to one that can.
SET temporal_ext.aggregate_algorithm = sweep;
SELECT pg_temp.plan_lines('SELECT count(id) FROM a GROUP BY valid_time(p)');
SELECT pg_temp.plan_lines('SELECT count(valid_time(p)) FROM a GROUP BY valid_time(p)');
SELECT l <> 'Algorithm: sweep' AS floats_are_not_subtracted
  FROM pg_temp.plan_lines('SELECT sum(id::float8) FROM a GROUP BY valid_time(p)', 'Algorithm') l;
