-- The sessions of everyday_data.sql, each ten times as long, so that ten times as many are valid at once.
SET timezone = 'UTC';
CREATE TABLE crowded_sessions (LIKE sessions INCLUDING INDEXES);
INSERT INTO crowded_sessions SELECT session_id, user_id, country, bitrate, started, started + 10 * (ended - started) FROM sessions;
VACUUM ANALYZE crowded_sessions;
