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
