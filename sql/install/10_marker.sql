CREATE FUNCTION temporal_valid_time_support(internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C STRICT;

-- One function for each number of arguments, since a variadic one would not resolve literals and domains.
-- Those over multiranges and the one for too many arguments exist to be refused with a hint.
-- They are volatile, so that the planner never drops a call whose column nobody reads. In a session that lacks the
-- library, it then meets the call, and the support function raises an error in place of unsequenced rows.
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
            'LANGUAGE C VOLATILE PARALLEL SAFE SUPPORT temporal_valid_time_support',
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

