-- periods(), duration(), fraction() and timeline().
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

CREATE FUNCTION periods(range tstzrange, step interval, origin timestamp, zone text) RETURNS SETOF tstzrange
    AS 'MODULE_PATHNAME', 'temporal_periods' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE
    ROWS 100 SUPPORT temporal_periods_support;
COMMENT ON FUNCTION periods(tstzrange, interval, timestamp, text)
    IS 'range cut at every step from origin, by the calendar of a time zone';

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

CREATE FUNCTION timeline(period anyrange, whole anyrange, width integer DEFAULT 40) RETURNS text
    AS 'MODULE_PATHNAME', 'temporal_timeline' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION timeline(anyrange, anyrange, integer) IS 'picture of where period lies in whole';

