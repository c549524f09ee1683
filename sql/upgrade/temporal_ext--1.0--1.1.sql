\echo Use "ALTER EXTENSION temporal_ext UPDATE" to load this file. \quit

-- The planner must not drop a marker whose column nobody reads.
DO $$
DECLARE
    marker pg_catalog.regprocedure;
BEGIN
    FOR marker IN
        SELECT p.oid FROM pg_catalog.pg_proc p
          JOIN pg_catalog.pg_depend ON classid = p.tableoid AND objid = p.oid AND deptype = 'e'
          JOIN pg_catalog.pg_extension e ON refobjid = e.oid
         WHERE extname = 'temporal_ext' AND proname = 'valid_time'
    LOOP
        EXECUTE pg_catalog.format('ALTER FUNCTION %s VOLATILE', marker);
    END LOOP;
END
$$;

-- valid_time() over pairs of bounds. The signatures with an odd number, a mix of bounds and ranges, or too many exist
-- to be refused with a hint. They take the types that every bound casts to. A mix takes real, which the
-- parser never prefers to a true signature.
DO $$
DECLARE
    signature record;
BEGIN
    FOR signature IN
        SELECT pg_catalog.array_to_string(pg_catalog.array_fill(bound, ARRAY[count]), ', ') AS arguments, type
          FROM pg_catalog.generate_series(1, 16) count,
               (VALUES ('date', 'daterange'), ('timestamp', 'tsrange'), ('timestamptz', 'tstzrange'),
                       ('integer', 'int4range'), ('bigint', 'int8range'), ('numeric', 'numrange')) types (bound, type)
         WHERE count % 2 = 0 OR bound IN ('timestamptz', 'numeric')
        UNION ALL
        SELECT pg_catalog.concat(pg_catalog.repeat(pg_catalog.concat(bound, ', '), 16), 'VARIADIC "any"'), type
          FROM (VALUES ('timestamptz', 'tstzrange'), ('numeric', 'numrange')) types (bound, type)
        UNION ALL
        SELECT pg_catalog.concat(pg_catalog.repeat(pg_catalog.concat(first, ', '), count), other, rest), 'anyrange'
          FROM (VALUES ('timestamptz'), ('real')) types (bound), (VALUES (''), (', VARIADIC "any"')) tails (rest),
               LATERAL (VALUES ('anyrange', bound, '{1, 2, 3, 4, 5, 6}'::integer[]),
                               (bound, 'anyrange', '{1, 2, 4, 6, 8}')) mixes (first, other, counts),
               pg_catalog.unnest(counts) count
    LOOP
        EXECUTE pg_catalog.format(
            'CREATE FUNCTION valid_time(%s) RETURNS %s AS %L, %L '
            'LANGUAGE C VOLATILE PARALLEL SAFE SUPPORT temporal_valid_time_support',
            signature.arguments, signature.type, 'MODULE_PATHNAME', 'temporal_valid_time');
        EXECUTE pg_catalog.format('COMMENT ON FUNCTION valid_time(%s) IS %L', signature.arguments,
            'answers the query at every instant, over periods that are given by their bounds');
    END LOOP;
END
$$;

-- The gap of island() has the type that the step of periods() has.
DO $$
DECLARE
    signature record;
BEGIN
    FOR signature IN
        SELECT pg_catalog.concat_ws(', gap ', pg_catalog.concat('period ', type), gap) AS arguments, type
          FROM (VALUES ('anyrange', NULL), ('int4range', 'integer'), ('int8range', 'bigint'), ('numrange', 'numeric'),
                       ('daterange', 'interval'), ('tsrange', 'interval'), ('tstzrange', 'interval'),
                       ('anycompatiblerange', 'anycompatible'), ('anycompatiblerange', 'interval')) types (type, gap)
    LOOP
        EXECUTE pg_catalog.format(
            'CREATE FUNCTION island(%s) RETURNS %s AS %L, %L '
            'LANGUAGE C VOLATILE PARALLEL SAFE SUPPORT temporal_valid_time_support',
            signature.arguments, signature.type, 'MODULE_PATHNAME', 'temporal_island');
        EXECUTE pg_catalog.format('COMMENT ON FUNCTION island(%s) IS %L', signature.arguments,
            'as a grouping key, groups the rows whose periods follow each other within the gap');
    END LOOP;
END
$$;

-- These appear in plans only.
CREATE FUNCTION temporal_islanded(anyrange) RETURNS anyrange
    AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL SAFE;
CREATE FUNCTION temporal_islanded(anyrange, anycompatible) RETURNS anyrange
    AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL SAFE;
CREATE FUNCTION temporal_range(anyrange, anyelement, anyelement, text, text, text) RETURNS anyrange
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;

CREATE FUNCTION periods(range tstzrange, step interval, origin timestamp, zone text) RETURNS SETOF tstzrange
    AS 'MODULE_PATHNAME', 'temporal_periods' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE
    ROWS 100 SUPPORT temporal_periods_support;
COMMENT ON FUNCTION periods(tstzrange, interval, timestamp, text)
    IS 'range cut at every step from origin, by the calendar of a time zone';

CREATE FUNCTION timeline(period anyrange, whole anyrange, width integer DEFAULT 40) RETURNS text
    AS 'MODULE_PATHNAME', 'temporal_timeline' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION timeline(anyrange, anyrange, integer) IS 'picture of where period lies in whole';
