-- periods(), duration() and fraction()
\pset format unaligned
\pset tuples_only on
SET datestyle = ISO;
SET intervalstyle = postgres;
SET timezone = 'UTC';
CREATE SCHEMA periods_test;
SET search_path = periods_test, public;

-- Each built-in type. The last piece is clipped, and the outer bounds stay as they are.
SELECT periods(daterange('2025-01-15', '2025-03-20'), '1 month');
SELECT periods(tsrange('2025-01-06 08:10', '2025-01-06 09:10'), '30 minutes');
SELECT periods(int4range(-3, 7), 4);
SELECT periods(int8range(-3, 7), 4);
SELECT periods(numrange(0.0, 1.0, '(]'), 0.4);
SELECT count(*) FROM (VALUES ('empty'::daterange), (NULL)) v (r), periods(r, '1 day');

-- A short month does not shift the later cuts.
SELECT p, duration(p) FROM periods(daterange('2024-01-31', '2024-05-15'), '1 month') p;

-- A closed upper bound on a cut starts a piece, as it does for integers.
SELECT periods(int4range(0, 2, '[]'), 2);
SELECT periods(numrange(0, 2, '[]'), 2);
SELECT periods(tsrange('2025-01-01', '2025-01-02', '[]'), '1 day');
SELECT periods(numrange(2, 2, '[]'), 1);

-- Origins: before, after, very far, and of a type that needs a cast.
SELECT periods(daterange('2025-01-15', '2025-03-20'), '1 month', '2000-01-01');
SELECT periods(daterange('2025-01-15', '2025-03-20'), '1 month', '5000000-01-01');
SELECT periods(int4range(-3, 7), 4, 100);
SELECT periods(numrange(-0.25, 1), 0.5, 1e100);
SELECT periods(tsrange('2025-01-01', '2025-01-01 00:00:00.000002'), '1 microsecond', date '4000-01-01 BC');
SELECT periods(range => tstzrange('2025-01-01', '2025-01-09'), origin => date '2024-01-01', step => '1 week');

-- The ends of each type.
SELECT periods(int4range(2147483640, 2147483647), 5);
SELECT periods(int8range(-9223372036854775808, 9223372036854775807), 9223372036854775807);
SELECT periods(int8range(9223372036854775805, 9223372036854775807), 1, -9223372036854775808);
SELECT periods(daterange('5874897-11-15', '5874897-12-31'), '1 month');
SELECT periods(tsrange('294276-11-15', '294276-12-31 23:59:59.999999', '[]'), '1 month');
SELECT periods(tstzrange('294276-12-30', '294276-12-31 23:59:59.999999', '[]'), '1 day');
SELECT periods(tstzrange('4714-11-24 BC', '4714-12-15 BC'), '1 month', '2000-01-01');
SELECT periods(tstzrange('2025-01-01', '2026-01-01'), '2147483647 months 2147483647 days');
SELECT count(*) FROM periods(numrange(0, 9e131071), 5e131071);

-- A named zone takes the place of the session's, and the origin is read on its clocks.
SELECT periods(tstzrange('2025-03-01 00:00+01', '2025-05-01 00:00+02'), '1 month', '2000-01-01', 'Europe/Oslo');
SELECT periods(tstzrange('2025-11-01 12:00+00', '2025-11-03 12:00+00'), '1 day', '2000-01-01 06:00', 'america/new_york');
SELECT periods(tstzrange('2025-03-01', '2025-05-01'), '1 month', '2000-01-01', 'Middle/Earth');

-- Days run from local midnight to local midnight, and shares are of elapsed time.
SET timezone = 'Europe/Berlin';
SELECT p, duration(p) FROM periods(tstzrange('2025-03-29', '2025-04-01'), '1 day') p;
SELECT p, duration(p), round(fraction(tstzrange('2025-10-25 12:00', '2025-10-26 12:00'), p), 4)
  FROM periods(tstzrange('2025-10-25', '2025-10-27'), '1 day') p;

-- The pieces tile the range, and start where the server's own origin + n * step does.
CREATE FUNCTION agrees(r anyrange, step anycompatible, origin anyelement) RETURNS boolean LANGUAGE sql AS $$
    SELECT range_agg(p) = multirange(r) AND array_agg(lower(p) ORDER BY i) =
           ARRAY(SELECT lower(r) UNION SELECT cut
                   FROM generate_series(-700, 700) n, LATERAL (SELECT origin + n * step) c (cut)
                  WHERE cut <@ r ORDER BY 1)
      FROM periods(r, step, origin) WITH ORDINALITY t (p, i)
$$;
CREATE FUNCTION agrees_in(zone text) RETURNS boolean LANGUAGE sql SET timezone = 'UTC' AS $$
    SELECT set_config('timezone', zone, true);
    SELECT bool_and(agrees(tstzrange(lo, hi, '(]'), step, origin::timestamptz) AND
                    agrees(tsrange(lo::timestamp, hi::timestamp), step, origin::timestamp))
      FROM (VALUES (timestamptz '2011-03-01 00:00+00', timestamptz '2012-04-15 00:00+00')) r (lo, hi),
           unnest('{1 day, 25 hours, 1 mon, 1 mon 1 day 00:30, 1 mon -1 day, -1 mon 40 days, 3 days -1 hour,
                    1 year -360 days}'::interval[]) step,
           unnest('{2011-01-31, 2011-02-27 02:30, 2011-10-30 02:30+02, 2012-08-31 23:59:59.5}'::text[]) origin;
$$;
-- Apia left out 2011-12-30, Sao Paulo changed its clocks at midnight, Lord Howe changes them by half an hour.
SELECT zone, agrees_in(zone)
  FROM unnest('{UTC, Europe/Berlin, Pacific/Apia, America/Sao_Paulo, Australia/Lord_Howe}'::text[]) zone;
SET timezone = 'UTC';
SELECT bool_and(agrees(int4range(lo, lo + 9), step, origin) AND
                agrees(numrange(lo / 4.0, lo + 9, '[]'), step * 0.25, origin * 0.5))
  FROM generate_series(-5, 5, 2) lo, generate_series(1, 10, 3) step, generate_series(-21, 21, 7) origin;
SELECT bool_and(ARRAY(SELECT lower(p) FROM periods(daterange('0003-01-01 BC', '0003-01-01'), step, origin) p OFFSET 1) =
                ARRAY(SELECT origin + n * step FROM generate_series(-2000, 2000) n
                       WHERE origin + n * step <@ tsrange('0003-01-01 BC', '0003-01-01', '()'))::date[])
  FROM unnest('{48 hours, 1 mon, 1 mon -27 days, 1 year}'::interval[]) step,
       unnest('{0001-01-31 BC, 0004-02-29}'::date[]) origin;

-- Rows come one at a time, and a call can be cancelled.
SELECT periods(int8range(0, 9223372036854775807), 1) LIMIT 2;
SET statement_timeout = '50ms';
SELECT count(*) FROM (SELECT periods(int8range(0, 9223372036854775807), 1)) s;
RESET statement_timeout;

-- Domains and user-defined range types.
CREATE DOMAIN term AS daterange;
CREATE TYPE floatrange AS RANGE (subtype = float8);
CREATE TYPE realrange AS RANGE (subtype = float4);
CREATE TYPE smallrange AS RANGE (subtype = int2);
CREATE TYPE timerange AS RANGE (subtype = time);
CREATE TYPE textrange AS RANGE (subtype = text);
CREATE DOMAIN even AS int CHECK (VALUE % 2 = 0);
CREATE TYPE evenrange AS RANGE (subtype = even);
CREATE DOMAIN workday AS date CHECK (extract(isodow FROM VALUE) < 6);
CREATE TYPE workrange AS RANGE (subtype = workday);
CREATE FUNCTION inet_diff(inet, inet) RETURNS float8 LANGUAGE sql IMMUTABLE RETURN $1 - $2;
CREATE TYPE inetrange AS RANGE (subtype = inet, subtype_diff = inet_diff);
SELECT periods(t, '1 day', '2000-01-01'), duration(t), fraction(t, '[2025-01-01,2025-01-05)')
  FROM (VALUES (term '[2025-01-01,2025-01-03)')) v (t);
SELECT p, duration(p), fraction(p, floatrange(0, 1)) FROM periods(floatrange(0, 1), 0.375) p;
SELECT p, duration(p) FROM periods(realrange(0, 1, '[]'), 0.5, 10) p;
SELECT p, duration(p) FROM periods(smallrange('-32768', '32767'), 30000::int2) p;
SELECT p, fraction(p, floatrange(-1e308, 1e308)) FROM periods(floatrange(-1e308, 1e308, '[]'), 1e308) p;
SELECT agrees(floatrange(0, 10), 0.1::float8, 0.3::float8);
SELECT p, fraction(p, '[00:00,24:00)') FROM periods(timerange('09:00', '24:00'), interval '12 hours', '00:00') p;
SELECT periods(evenrange(0, 4), 2::even);
SELECT fraction(inetrange('10.0.0.0', '10.0.0.16'), inetrange('10.0.0.0', '10.0.0.64'));

-- Errors.
CREATE FUNCTION error_of(call text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE 'SELECT ' || call;
    RETURN 'no error';
EXCEPTION WHEN OTHERS THEN
    RETURN SQLSTATE || ' ' || SQLERRM;
END $$;
SELECT call, error_of(call) FROM (VALUES
    ($$periods(daterange('2025-01-15', NULL), '1 month')$$),
    ($$periods(tsrange('-infinity', '2025-01-15'), '1 month')$$),
    ($$periods(numrange(0, 'NaN'), 1)$$),
    ($$periods(int4range(0, 7), 0)$$),
    ($$periods(numrange(0, 7), -1)$$),
    ($$periods(floatrange(0, 1e20), 1)$$),
    ($$periods(daterange('2025-01-15', '2025-06-01'), '1 month -28 days')$$),
    ($$periods(tstzrange('2025-01-15', '2025-06-01'), '1 day -23 hours')$$),
    ($$periods(daterange('2025-01-15', '2025-01-20'), '6 hours')$$),
    ($$periods(numrange(0, 7), 'NaN')$$),
    ($$periods(numrange(0, 7), 'Infinity')$$),
    ($$periods(numrange(0, 7), 1, 'NaN')$$),
    ($$periods(daterange('2025-01-15', '2025-01-20'), '1 day', 'infinity')$$),
    ($$periods(int4range(0, 7), interval '1 day')$$),
    ($$periods(daterange('2025-01-15', '2025-01-20'), date '2025-01-17')$$),
    ($$periods(textrange('a', 'b'), 'c'::text)$$),
    ($$periods(workrange('2025-01-03', '2025-01-06'), interval '1 day')$$),
    ($$duration(int4range(-2147483648, 2147483647))$$),
    ($$duration(timerange('09:00', '10:00'))$$),
    ($$fraction(textrange('a', 'b'), textrange('a', 'c'))$$)) v (call);
SELECT periods(daterange('2025-01-15', NULL), '1 month');
-- Intervals can be infinite from PostgreSQL 17 on.
SELECT current_setting('server_version_num')::int < 170000 OR
       error_of($$periods(tsrange('2025-01-01', '2025-02-01'), 'infinity')$$) = '22023 step must be finite';

-- The planner's row count beside the true one.
CREATE FUNCTION planned(call text) RETURNS numeric LANGUAGE plpgsql AS $$
DECLARE
    plan json;
BEGIN
    EXECUTE 'EXPLAIN (FORMAT JSON) SELECT FROM ' || call INTO plan;
    RETURN plan -> 0 -> 'Plan' ->> 'Plan Rows';
END $$;
CREATE FUNCTION counted(call text) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
    n bigint;
BEGIN
    EXECUTE 'SELECT count(*) FROM ' || call INTO n;
    RETURN n;
END $$;
SELECT planned(call), counted(call) FROM (VALUES
    ($$periods(int4range(-3, 7), 4, 100)$$),
    ($$periods(daterange('2000-01-01', '2025-01-01'), '1 month')$$),
    ($$periods(tstzrange(now(), now() + '48 hours', '[]'), '1 hour')$$),
    ($$periods(numrange(0, 10), 0.5)$$),
    ($$periods(numrange(0, 10, '[]'), 0.5)$$),
    ($$periods(floatrange(0, 10), 0.5, 0.25)$$)) v (call);
-- No rows show as one. A call that would fail, or whose arguments are unknown, gets the default.
SELECT planned($$periods('empty'::int4range, 1)$$), planned($$periods(int4range(0, 7), 0)$$),
       planned($$periods(int4range(0, (random() * 9)::int), 1)$$);

-- duration()
SELECT r, duration(r), pg_typeof(duration(r))
  FROM unnest('{"[2024-02-01,2024-02-29]",empty,"[2024-02-01,)","(,2024-02-01)","[2024-02-01,infinity)",NULL}'::daterange[]) r;
SELECT r, duration(r), pg_typeof(duration(r))
  FROM unnest('{"[2025-01-01,2025-02-01 06:00)","[2025-01-01,2025-01-01]",empty,"[-infinity,2025-01-01)"}'::tsrange[]) r;
SELECT duration(int8range(1, 5000000000)), duration(numrange(0.25, 1.75, '()')), duration('empty'::numrange),
       duration(numrange(0, 'Infinity')), duration('empty'::floatrange), duration(floatrange(0, 'NaN'));
SELECT duration(tsrange('4714-11-24 BC', '294276-12-31')) =
       make_interval(days => date '294276-12-31' - date '4714-11-24 BC');

-- fraction()
SELECT part, round(fraction(part, daterange('2025-01-01', '2025-01-31')), 4)
  FROM unnest('{"[2025-01-01,2025-01-11)","[2025-01-25,2025-03-01)","[2025-02-01,2025-03-01)","(,)",empty}'::daterange[]) part;
SELECT whole, fraction(tsrange('2025-01-01', '2025-01-02'), whole) IS NULL
  FROM unnest('{empty,"[2025-01-01,2025-01-01]","[2025-01-01,)","[2025-01-01,infinity)"}'::tsrange[]) whole;
SELECT fraction(numrange(0.5, 'NaN'), numrange(0, 2)) = 0.75,
       fraction(tsrange('2000-01-01', 'infinity'), tsrange('4714-11-24 BC', '294276-12-31')) =
       ((date '294276-12-31' - date '2000-01-01') * 86400e6) / ((date '294276-12-31' - date '4714-11-24 BC') * 86400e6);
WITH bound (b) AS (SELECT unnest('{-9223372036854775808,-9223372036854775807,-1,0,3,9223372036854775807}'::int8[])),
     span (r) AS (SELECT int8range(lo.b, hi.b) FROM bound lo JOIN bound hi ON lo.b < hi.b)
SELECT bool_and(fraction(p.r, w.r) =
                coalesce(upper(p.r * w.r)::numeric - lower(p.r * w.r), 0) / (upper(w.r)::numeric - lower(w.r)))
  FROM span p, span w;

-- Only what may depend on the time zone is not immutable.
SELECT oid::regprocedure, provolatile FROM pg_proc
 WHERE proname IN ('periods', 'duration', 'fraction')
   AND NOT (provolatile = 'i' AND proisstrict AND proparallel = 's' AND obj_description(oid, 'pg_proc') IS NOT NULL)
 ORDER BY oid::regprocedure::text COLLATE "C";

SET client_min_messages = warning;
DROP SCHEMA periods_test CASCADE;
