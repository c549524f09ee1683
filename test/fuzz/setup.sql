-- The types and functions that random queries use.
CREATE TYPE int2range AS RANGE (subtype = int2);
CREATE TYPE floatrange AS RANGE (subtype = float8);
CREATE TYPE textrange AS RANGE (subtype = text);
-- Ranges and arrays have hash functions, which fail because money has none.
CREATE TYPE moneyrange AS RANGE (subtype = money);
CREATE DOMAIN day AS date;
DO $$ BEGIN
    CREATE COLLATION other FROM "und-x-icu";
    CREATE COLLATION any_case (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
EXCEPTION WHEN undefined_object THEN
    CREATE COLLATION other FROM "POSIX";
    CREATE COLLATION any_case FROM "POSIX";
END $$;

-- The server inlines the first of these two, and calls the second.
CREATE FUNCTION inlined(anyelement) RETURNS anyelement LANGUAGE sql IMMUTABLE PARALLEL SAFE AS 'SELECT $1';
CREATE FUNCTION called(anyelement) RETURNS anyelement LANGUAGE sql IMMUTABLE PARALLEL SAFE
    AS 'SELECT $1 FROM (SELECT) one';
CREATE FUNCTION sorted(anyarray) RETURNS anyarray LANGUAGE sql IMMUTABLE PARALLEL SAFE
    AS 'SELECT ARRAY(SELECT unnest($1) ORDER BY 1)';

-- Inlining these raises an error or never ends, unless their dead branches are dropped first.
CREATE FUNCTION upto(n int) RETURNS SETOF int LANGUAGE sql STABLE PARALLEL SAFE AS 'SELECT generate_series(1, n)';
CREATE FUNCTION guarded(n int) RETURNS SETOF bigint LANGUAGE sql STABLE PARALLEL SAFE
    AS 'SELECT CASE WHEN n <> 0 THEN (SELECT count(*) FROM upto(10 / n)) ELSE -1 END';
CREATE FUNCTION product(n int) RETURNS SETOF int LANGUAGE sql STABLE PARALLEL SAFE
    AS 'SELECT CASE WHEN n <= 1 THEN 1 ELSE n * (SELECT * FROM product(n - 1)) END';
