-- What `make demo` shows, on the tables of setup.sql.
\pset pager off
\pset footer off

-- Runs a query, keeps its rows in a table, and returns how long that took.
CREATE FUNCTION pg_temp.seconds(query text, result name) RETURNS numeric LANGUAGE plpgsql AS $$
DECLARE
    started timestamptz := clock_timestamp();
BEGIN
    EXECUTE format('CREATE TEMP TABLE %I AS %s', result, query);
    RETURN extract(epoch FROM clock_timestamp() - started);
END $$;

CREATE PROCEDURE pg_temp.require_node(query text, node text) LANGUAGE plpgsql AS $$
DECLARE
    plan text;
BEGIN
    EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
    IF strpos(plan, node) = 0 THEN
        RAISE 'the plan has no % node', node;
    END IF;
END $$;

SELECT $$SELECT CASE WHEN w.visib < 1 THEN 'fog' WHEN w.visib < 5 THEN 'haze' ELSE 'clear' END AS sky,
       count(*) AS flights, round(avg(f.dep_delay)) AS minutes_late
  FROM flights f JOIN weather w
    ON w.origin = f.origin AND f.departed >= w.observed AND f.departed < w.superseded
 WHERE f.departed < '2013-02-01'
 GROUP BY sky ORDER BY minutes_late$$ AS delays \gset

\echo
\echo '1. Plain SQL gets faster. How late did January''s flights leave, by the weather at that moment?'
\echo
\echo :delays
\echo
EXPLAIN (ANALYZE, COSTS OFF, TIMING OFF, SUMMARY OFF) :delays;
CALL pg_temp.require_node(:'delays', 'TemporalJoin');
SELECT pg_temp.seconds(:'delays', 'ours') AS ours \gset
TABLE ours;

\echo 'The same query with temporal_ext.enable = off ...'
SET temporal_ext.enable = off;
SELECT pg_temp.seconds(:'delays', 'stock') AS stock \gset
RESET temporal_ext.enable;
DO $$
BEGIN
    IF EXISTS ((TABLE ours EXCEPT ALL TABLE stock) UNION ALL (TABLE stock EXCEPT ALL TABLE ours)) THEN
        RAISE 'the two results differ';
    END IF;
END $$;
\echo '... gives the same rows.'
\echo
SELECT round(:ours, 3) || ' s' AS temporal_ext, round(:stock, 3) || ' s' AS "stock PostgreSQL",
       round(:stock / :ours) || ' times' AS faster;

SELECT $$SELECT DISTINCT ON (origin) origin, planes, min(lower(during)) AS first_reached
  FROM (SELECT origin, count(*) AS planes, valid_time(tsrange(departed, landed)) AS during
          FROM flights WHERE landed IS NOT NULL AND departed IS NOT NULL
         GROUP BY origin, during) in_the_air
 GROUP BY origin, planes ORDER BY origin, planes DESC$$ AS peak \gset

\echo '2. valid_time() runs a query at every instant. When in 2013 did each airport have the most planes in the air?'
\echo
\echo :peak
\echo
CALL pg_temp.require_node(:'peak', 'TemporalAggregate');
SELECT round(pg_temp.seconds(:'peak', 'peak'), 3) AS seconds \gset
TABLE peak;
\echo 'That took' :seconds 's.'

SELECT $$SELECT origin, visib AS miles, timeline(during, tsrange('2013-01-30', '2013-01-31')) AS "30 January, UTC"
  FROM (SELECT DISTINCT origin, visib, valid_time(during) AS during
          FROM (SELECT origin, visib, rank() OVER (ORDER BY visib) AS place,
                       valid_time(observed, superseded, '2013-01-30', '2013-01-31') AS during
                  FROM weather) ranked
         WHERE place = 1 AND visib < 1) worst
 ORDER BY during, origin$$ AS fog \gset

\echo
\echo '3. Ranks work at every instant too, and timeline() draws the result. Where was the fog thickest that day?'
\echo
\echo :fog
\echo
CALL pg_temp.require_node(:'fog', 'TemporalAggregate');
:fog;
\echo 'Try your own queries with: make psql'
