\echo Use "CREATE EXTENSION temporal_ext" to load this file. \quit

CREATE FUNCTION temporal_valid_time_support(internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C STRICT;

-- One function for each number of arguments, since a variadic one would not resolve literals and domains.
-- Those over multiranges and the one for too many arguments exist to be refused with a hint.
DO $$
DECLARE
    signature record;
BEGIN
    FOR signature IN
        SELECT pg_catalog.array_to_string(pg_catalog.array_fill(type, ARRAY[count]), ', ') AS arguments, type
          FROM pg_catalog.generate_series(1, 16) count, (VALUES ('anyrange'), ('anymultirange')) types (type)
        UNION ALL
        SELECT pg_catalog.concat(pg_catalog.repeat('anyrange, ', 16), 'VARIADIC "any"'), 'anyrange'
    LOOP
        EXECUTE pg_catalog.format(
            'CREATE FUNCTION valid_time(%s) RETURNS %s AS %L, %L '
            'LANGUAGE C STABLE PARALLEL SAFE SUPPORT temporal_valid_time_support',
            signature.arguments, signature.type, 'MODULE_PATHNAME', 'temporal_valid_time');
        EXECUTE pg_catalog.format('COMMENT ON FUNCTION valid_time(%s) IS %L', signature.arguments,
            'answers the query at every instant, and gives the period of each result row');
    END LOOP;
END
$$;

-- What the planner hook rewrites the marker to. They appear in plans only, and are no part of the interface.
-- None is strict or immutable: the server must neither infer that a period is not NULL nor fold a call away.
CREATE FUNCTION temporal_passes_all(internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C STRICT;
CREATE FUNCTION temporal_period(integer, anyrange) RETURNS anyrange
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE;
CREATE FUNCTION temporal_piece(anyrange, anyrange) RETURNS anyrange
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE;
CREATE FUNCTION temporal_valid(integer, anyrange) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE SUPPORT temporal_passes_all;
CREATE FUNCTION temporal_cut(integer, integer, anyrange) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE SUPPORT temporal_passes_all;

-- Volatile, so that no condition on a group's period is applied to the rows before they are split or merged.
CREATE FUNCTION temporal_grouped(anyrange) RETURNS anyrange
    AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL SAFE;
CREATE FUNCTION temporal_coalesced(anyrange) RETURNS anyrange
    AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL SAFE;

-- periods(), duration() and fraction().
--
-- The built-in range types have signatures of their own, so that a step or an origin is cast as usual and each
-- has its true volatility and result type. The polymorphic ones serve user-defined range types.

CREATE FUNCTION temporal_periods_support(internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION temporal_periods_support(internal) IS 'planner support for periods';

CREATE FUNCTION periods(range int4range, step integer) RETURNS SETOF int4range
    AS 'MODULE_PATHNAME', 'temporal_periods' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE
    ROWS 100 SUPPORT temporal_periods_support;
COMMENT ON FUNCTION periods(int4range, integer)
    IS 'range cut at every step from its lower bound';

CREATE FUNCTION periods(range int4range, step integer, origin integer) RETURNS SETOF int4range
    AS 'MODULE_PATHNAME', 'temporal_periods' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE
    ROWS 100 SUPPORT temporal_periods_support;
COMMENT ON FUNCTION periods(int4range, integer, integer)
    IS 'range cut at every step from origin';

CREATE FUNCTION periods(range int8range, step bigint) RETURNS SETOF int8range
    AS 'MODULE_PATHNAME', 'temporal_periods' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE
    ROWS 100 SUPPORT temporal_periods_support;
COMMENT ON FUNCTION periods(int8range, bigint)
    IS 'range cut at every step from its lower bound';

CREATE FUNCTION periods(range int8range, step bigint, origin bigint) RETURNS SETOF int8range
    AS 'MODULE_PATHNAME', 'temporal_periods' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE
    ROWS 100 SUPPORT temporal_periods_support;
COMMENT ON FUNCTION periods(int8range, bigint, bigint)
    IS 'range cut at every step from origin';

CREATE FUNCTION periods(range numrange, step numeric) RETURNS SETOF numrange
    AS 'MODULE_PATHNAME', 'temporal_periods' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE
    ROWS 100 SUPPORT temporal_periods_support;
COMMENT ON FUNCTION periods(numrange, numeric)
    IS 'range cut at every step from its lower bound';

CREATE FUNCTION periods(range numrange, step numeric, origin numeric) RETURNS SETOF numrange
    AS 'MODULE_PATHNAME', 'temporal_periods' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE
    ROWS 100 SUPPORT temporal_periods_support;
COMMENT ON FUNCTION periods(numrange, numeric, numeric)
    IS 'range cut at every step from origin';

CREATE FUNCTION periods(range daterange, step interval) RETURNS SETOF daterange
    AS 'MODULE_PATHNAME', 'temporal_periods' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE
    ROWS 100 SUPPORT temporal_periods_support;
COMMENT ON FUNCTION periods(daterange, interval)
    IS 'range cut at every step from its lower bound';

CREATE FUNCTION periods(range daterange, step interval, origin date) RETURNS SETOF daterange
    AS 'MODULE_PATHNAME', 'temporal_periods' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE
    ROWS 100 SUPPORT temporal_periods_support;
COMMENT ON FUNCTION periods(daterange, interval, date)
    IS 'range cut at every step from origin';

CREATE FUNCTION periods(range tsrange, step interval) RETURNS SETOF tsrange
    AS 'MODULE_PATHNAME', 'temporal_periods' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE
    ROWS 100 SUPPORT temporal_periods_support;
COMMENT ON FUNCTION periods(tsrange, interval)
    IS 'range cut at every step from its lower bound';

CREATE FUNCTION periods(range tsrange, step interval, origin timestamp) RETURNS SETOF tsrange
    AS 'MODULE_PATHNAME', 'temporal_periods' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE
    ROWS 100 SUPPORT temporal_periods_support;
COMMENT ON FUNCTION periods(tsrange, interval, timestamp)
    IS 'range cut at every step from origin';

-- Months and days depend on the session's time zone.
CREATE FUNCTION periods(range tstzrange, step interval) RETURNS SETOF tstzrange
    AS 'MODULE_PATHNAME', 'temporal_periods' LANGUAGE c STABLE STRICT PARALLEL SAFE
    ROWS 100 SUPPORT temporal_periods_support;
COMMENT ON FUNCTION periods(tstzrange, interval)
    IS 'range cut at every step from its lower bound';

CREATE FUNCTION periods(range tstzrange, step interval, origin timestamptz) RETURNS SETOF tstzrange
    AS 'MODULE_PATHNAME', 'temporal_periods' LANGUAGE c STABLE STRICT PARALLEL SAFE
    ROWS 100 SUPPORT temporal_periods_support;
COMMENT ON FUNCTION periods(tstzrange, interval, timestamptz)
    IS 'range cut at every step from origin';

CREATE FUNCTION periods(range anycompatiblerange, step anycompatible) RETURNS SETOF anycompatiblerange
    AS 'MODULE_PATHNAME', 'temporal_periods' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE
    ROWS 100 SUPPORT temporal_periods_support;
COMMENT ON FUNCTION periods(anycompatiblerange, anycompatible)
    IS 'range cut at every step from its lower bound';

CREATE FUNCTION periods(range anycompatiblerange, step anycompatible, origin anycompatible)
    RETURNS SETOF anycompatiblerange
    AS 'MODULE_PATHNAME', 'temporal_periods' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE
    ROWS 100 SUPPORT temporal_periods_support;
COMMENT ON FUNCTION periods(anycompatiblerange, anycompatible, anycompatible)
    IS 'range cut at every step from origin';

-- The subtype may be timestamptz.
CREATE FUNCTION periods(range anycompatiblerange, step interval) RETURNS SETOF anycompatiblerange
    AS 'MODULE_PATHNAME', 'temporal_periods' LANGUAGE c STABLE STRICT PARALLEL SAFE
    ROWS 100 SUPPORT temporal_periods_support;
COMMENT ON FUNCTION periods(anycompatiblerange, interval)
    IS 'range cut at every step from its lower bound';

CREATE FUNCTION periods(range anycompatiblerange, step interval, origin anycompatible)
    RETURNS SETOF anycompatiblerange
    AS 'MODULE_PATHNAME', 'temporal_periods' LANGUAGE c STABLE STRICT PARALLEL SAFE
    ROWS 100 SUPPORT temporal_periods_support;
COMMENT ON FUNCTION periods(anycompatiblerange, interval, anycompatible)
    IS 'range cut at every step from origin';

CREATE FUNCTION duration(range int4range) RETURNS integer
    AS 'MODULE_PATHNAME', 'temporal_duration' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION duration(int4range) IS 'upper bound minus lower bound';

CREATE FUNCTION duration(range int8range) RETURNS bigint
    AS 'MODULE_PATHNAME', 'temporal_duration' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION duration(int8range) IS 'upper bound minus lower bound';

CREATE FUNCTION duration(range numrange) RETURNS numeric
    AS 'MODULE_PATHNAME', 'temporal_duration' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION duration(numrange) IS 'upper bound minus lower bound';

CREATE FUNCTION duration(range daterange) RETURNS integer
    AS 'MODULE_PATHNAME', 'temporal_duration' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION duration(daterange) IS 'upper bound minus lower bound';

CREATE FUNCTION duration(range tsrange) RETURNS interval
    AS 'MODULE_PATHNAME', 'temporal_duration' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION duration(tsrange) IS 'upper bound minus lower bound';

CREATE FUNCTION duration(range tstzrange) RETURNS interval
    AS 'MODULE_PATHNAME', 'temporal_duration' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION duration(tstzrange) IS 'upper bound minus lower bound';

CREATE FUNCTION duration(range anyrange) RETURNS anyelement
    AS 'MODULE_PATHNAME', 'temporal_duration_any' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION duration(anyrange) IS 'upper bound minus lower bound';

CREATE FUNCTION fraction(part anyrange, whole anyrange) RETURNS numeric
    AS 'MODULE_PATHNAME', 'temporal_fraction' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION fraction(anyrange, anyrange) IS 'share of whole that part overlaps';

