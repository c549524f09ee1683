-- Warns unless the library is preloaded for all sessions of this database. A setting of this role or session, or of
-- the client, does not count.
DO $$
BEGIN
    IF NOT EXISTS (
        SELECT FROM pg_catalog.pg_settings,
               LATERAL (SELECT pg_catalog.substr(assignment, pg_catalog.length(name) + 2), 0 - setdatabase::bigint
                          FROM pg_catalog.pg_db_role_setting, pg_catalog.unnest(setconfig) assignment
                         WHERE setrole = 0::oid AND pg_catalog.starts_with(assignment, name)
                           AND setdatabase IN (0, (SELECT oid FROM pg_catalog.pg_database
                                                    WHERE datname = pg_catalog.current_database()))
                        UNION ALL
                        SELECT setting, 1 WHERE source IN ('configuration file', 'command line')
                        ORDER BY 2 LIMIT 1) later (libraries)
         WHERE name IN ('shared_preload_libraries', 'session_preload_libraries', 'local_preload_libraries')
           AND libraries ~ E'\\mtemporal_ext\\M')
    THEN
        RAISE WARNING 'temporal_ext is not preloaded, so later sessions will lack it'
            USING ERRCODE = '01000',
                  DETAIL = 'Their overlap joins will not get faster, and their first valid_time() will raise an error.',
                  HINT = 'Add temporal_ext to shared_preload_libraries, or to session_preload_libraries for this database.';
    END IF;
END
$$;
