-- test/fuzz/aggregates.py draws every aggregate of this file. test_aggregates.c says what the functions do.
CREATE FUNCTION bag_add(internal, int) RETURNS internal
    LANGUAGE c PARALLEL SAFE AS 'MODULE_PATHNAME';
CREATE FUNCTION bag_add_any(internal, anyelement) RETURNS internal
    LANGUAGE c PARALLEL SAFE AS 'MODULE_PATHNAME';
CREATE FUNCTION bag_add_inspecting(internal, int) RETURNS internal
    LANGUAGE c PARALLEL SAFE AS 'MODULE_PATHNAME';
CREATE FUNCTION bag_add_with_callback(internal, int) RETURNS internal
    LANGUAGE c PARALLEL SAFE AS 'MODULE_PATHNAME';
CREATE FUNCTION bag_copy(internal, internal) RETURNS internal
    LANGUAGE c PARALLEL SAFE AS 'MODULE_PATHNAME';
CREATE FUNCTION bag_adopt(internal, internal) RETURNS internal
    LANGUAGE c PARALLEL SAFE AS 'MODULE_PATHNAME';
CREATE FUNCTION bag_splice(internal, internal) RETURNS internal
    LANGUAGE c PARALLEL SAFE AS 'MODULE_PATHNAME';
CREATE FUNCTION bag_drain(internal, internal) RETURNS internal
    LANGUAGE c PARALLEL SAFE AS 'MODULE_PATHNAME';
CREATE FUNCTION bag_serialize(internal) RETURNS bytea
    LANGUAGE c STRICT PARALLEL SAFE AS 'MODULE_PATHNAME';
CREATE FUNCTION bag_deserialize(bytea, internal) RETURNS internal
    LANGUAGE c STRICT PARALLEL SAFE AS 'MODULE_PATHNAME';
CREATE FUNCTION bag_read(internal) RETURNS bigint
    LANGUAGE c PARALLEL SAFE AS 'MODULE_PATHNAME';
CREATE FUNCTION bag_consume(internal) RETURNS bigint
    LANGUAGE c STRICT PARALLEL SAFE AS 'MODULE_PATHNAME';
CREATE FUNCTION bag_seal(internal) RETURNS bigint
    LANGUAGE c PARALLEL SAFE AS 'MODULE_PATHNAME';
CREATE FUNCTION bag_read_inspecting(internal) RETURNS bigint
    LANGUAGE c PARALLEL SAFE AS 'MODULE_PATHNAME';
CREATE FUNCTION bag_read_with_callback(internal) RETURNS bigint
    LANGUAGE c PARALLEL SAFE AS 'MODULE_PATHNAME';
CREATE FUNCTION bag_read_as(internal, anyelement) RETURNS anyelement
    LANGUAGE c PARALLEL SAFE AS 'MODULE_PATHNAME';
CREATE FUNCTION point_add_in_place(point, point) RETURNS point
    LANGUAGE c STRICT PARALLEL SAFE AS 'MODULE_PATHNAME';
CREATE FUNCTION point_consume(point) RETURNS float8
    LANGUAGE c STRICT PARALLEL SAFE AS 'MODULE_PATHNAME';
CREATE FUNCTION pick_larger(anyelement, anyelement) RETURNS anyelement
    LANGUAGE c PARALLEL SAFE AS 'MODULE_PATHNAME';
CREATE FUNCTION expanded_append(int[], int) RETURNS int[]
    LANGUAGE c PARALLEL SAFE AS 'MODULE_PATHNAME';

CREATE FUNCTION append_in_plpgsql(state int[], value int) RETURNS int[] LANGUAGE plpgsql PARALLEL SAFE
    AS 'BEGIN state[cardinality(state) + 1] := value; RETURN state; END';
CREATE FUNCTION add_unless_three(state int, value int) RETURNS int LANGUAGE sql STRICT PARALLEL SAFE
    RETURN state + NULLIF(value, 3);

-- These differ in what the combine function does to its second argument. The server never calls a combine function
-- of an internal state that cannot be serialized.
CREATE AGGREGATE bag_uncombined(int) (
    STYPE = internal, SFUNC = bag_add, FINALFUNC = bag_read, PARALLEL = SAFE);
CREATE AGGREGATE bag_copying(int) (
    STYPE = internal, SFUNC = bag_add, FINALFUNC = bag_read,
    COMBINEFUNC = bag_copy, SERIALFUNC = bag_serialize, DESERIALFUNC = bag_deserialize, PARALLEL = SAFE);
CREATE AGGREGATE bag_copying_unserialized(int) (
    STYPE = internal, SFUNC = bag_add, FINALFUNC = bag_read,
    COMBINEFUNC = bag_copy, PARALLEL = SAFE);
CREATE AGGREGATE bag_adopting(int) (
    STYPE = internal, SFUNC = bag_add, FINALFUNC = bag_read,
    COMBINEFUNC = bag_adopt, SERIALFUNC = bag_serialize, DESERIALFUNC = bag_deserialize, PARALLEL = SAFE);
CREATE AGGREGATE bag_adopting_unserialized(int) (
    STYPE = internal, SFUNC = bag_add, FINALFUNC = bag_read,
    COMBINEFUNC = bag_adopt, PARALLEL = SAFE);
CREATE AGGREGATE bag_splicing(int) (
    STYPE = internal, SFUNC = bag_add, FINALFUNC = bag_read,
    COMBINEFUNC = bag_splice, SERIALFUNC = bag_serialize, DESERIALFUNC = bag_deserialize, PARALLEL = SAFE);
CREATE AGGREGATE bag_splicing_unserialized(int) (
    STYPE = internal, SFUNC = bag_add, FINALFUNC = bag_read,
    COMBINEFUNC = bag_splice, PARALLEL = SAFE);
CREATE AGGREGATE bag_draining(int) (
    STYPE = internal, SFUNC = bag_add, FINALFUNC = bag_read,
    COMBINEFUNC = bag_drain, SERIALFUNC = bag_serialize, DESERIALFUNC = bag_deserialize, PARALLEL = SAFE);
CREATE AGGREGATE bag_draining_unserialized(int) (
    STYPE = internal, SFUNC = bag_add, FINALFUNC = bag_read,
    COMBINEFUNC = bag_drain, PARALLEL = SAFE);

-- These have final functions that change the state. The two that are SHAREABLE share it if their arguments agree.
CREATE AGGREGATE bag_consumed(int) (
    STYPE = internal, SFUNC = bag_add, FINALFUNC = bag_consume, FINALFUNC_MODIFY = READ_WRITE,
    COMBINEFUNC = bag_copy, SERIALFUNC = bag_serialize, DESERIALFUNC = bag_deserialize, PARALLEL = SAFE);
CREATE AGGREGATE bag_sealed(int) (
    STYPE = internal, SFUNC = bag_add, FINALFUNC = bag_seal, FINALFUNC_MODIFY = SHAREABLE,
    COMBINEFUNC = bag_copy, SERIALFUNC = bag_serialize, DESERIALFUNC = bag_deserialize, PARALLEL = SAFE);
CREATE AGGREGATE bag_sealed_too(int) (
    STYPE = internal, SFUNC = bag_add, FINALFUNC = bag_seal, FINALFUNC_MODIFY = SHAREABLE,
    COMBINEFUNC = bag_copy, SERIALFUNC = bag_serialize, DESERIALFUNC = bag_deserialize, PARALLEL = SAFE);
CREATE AGGREGATE point_consumed(point) (
    STYPE = point, SFUNC = point_add_in_place, FINALFUNC = point_consume, FINALFUNC_MODIFY = READ_WRITE,
    COMBINEFUNC = point_add_in_place, PARALLEL = SAFE);

-- These use the services of their caller.
CREATE AGGREGATE bag_inspecting(int) (
    STYPE = internal, SFUNC = bag_add_inspecting, FINALFUNC = bag_read_inspecting,
    COMBINEFUNC = bag_copy, SERIALFUNC = bag_serialize, DESERIALFUNC = bag_deserialize, PARALLEL = SAFE);
CREATE AGGREGATE bag_with_callback(int) (
    STYPE = internal, SFUNC = bag_add_with_callback, FINALFUNC = bag_read,
    COMBINEFUNC = bag_copy, SERIALFUNC = bag_serialize, DESERIALFUNC = bag_deserialize, PARALLEL = SAFE);
CREATE AGGREGATE bag_with_final_callback(int) (
    STYPE = internal, SFUNC = bag_add, FINALFUNC = bag_read_with_callback,
    COMBINEFUNC = bag_copy, SERIALFUNC = bag_serialize, DESERIALFUNC = bag_deserialize, PARALLEL = SAFE);
CREATE AGGREGATE bag_of_any(anyelement) (
    STYPE = internal, SFUNC = bag_add_any, FINALFUNC = bag_read_as, FINALFUNC_EXTRA,
    COMBINEFUNC = bag_copy, SERIALFUNC = bag_serialize, DESERIALFUNC = bag_deserialize, PARALLEL = SAFE);

-- These have states of SQL types. Without INITCOND, a strict function gets the first input as its state.
CREATE AGGREGATE point_sum(point) (
    STYPE = point, SFUNC = point_add_in_place, COMBINEFUNC = point_add_in_place, PARALLEL = SAFE);
CREATE AGGREGATE point_sum_from_zero(point) (
    STYPE = point, SFUNC = point_add_in_place, COMBINEFUNC = point_add_in_place, INITCOND = '(0,0)', PARALLEL = SAFE);
CREATE AGGREGATE point_sum_from_one(point) (
    STYPE = point, SFUNC = point_add_in_place, INITCOND = '(1,1)', PARALLEL = SAFE);
CREATE AGGREGATE largest(anyelement) (
    STYPE = anyelement, SFUNC = pick_larger, COMBINEFUNC = pick_larger, PARALLEL = SAFE);
CREATE AGGREGATE expanded_list(int) (
    STYPE = int[], SFUNC = expanded_append, COMBINEFUNC = array_cat, INITCOND = '{}', PARALLEL = SAFE);
CREATE AGGREGATE plpgsql_list(int) (
    STYPE = int[], SFUNC = append_in_plpgsql, INITCOND = '{}', PARALLEL = SAFE);
CREATE AGGREGATE polymorphic_list(anycompatible) (
    STYPE = anycompatiblearray, SFUNC = array_append, COMBINEFUNC = array_cat, PARALLEL = SAFE);
CREATE AGGREGATE sum_unless_three(int) (
    STYPE = int, SFUNC = add_unless_three, INITCOND = '0', PARALLEL = SAFE);

-- These have inverse functions. The first is exact. The second gives up on a 3, the third expects to lose its earliest
-- row, and the last two would keep the scale or the rounding error of a row that is gone.
CREATE FUNCTION subtract_unless_three(state int, value int) RETURNS int LANGUAGE sql STRICT PARALLEL SAFE
    RETURN state - NULLIF(value, 3);
CREATE FUNCTION drop_earliest(state int[], value int) RETURNS int[] LANGUAGE sql PARALLEL SAFE
    RETURN state[2:];
CREATE FUNCTION enqueue(state int[], value int) RETURNS int[] LANGUAGE sql PARALLEL SAFE
    RETURN state || value;
CREATE AGGREGATE moving_sum(int) (
    STYPE = int, SFUNC = int4pl, MSTYPE = int, MSFUNC = int4pl, MINVFUNC = int4mi, PARALLEL = SAFE);
CREATE AGGREGATE moving_sum_giving_up(int) (
    STYPE = int, SFUNC = int4pl, MSTYPE = int, MSFUNC = int4pl, MINVFUNC = subtract_unless_three, PARALLEL = SAFE);
CREATE AGGREGATE moving_queue(int) (
    STYPE = int[], SFUNC = enqueue, MSTYPE = int[], MSFUNC = enqueue, MINVFUNC = drop_earliest, PARALLEL = SAFE);
CREATE AGGREGATE moving_sum(numeric) (
    STYPE = numeric, SFUNC = numeric_add, MSTYPE = numeric, MSFUNC = numeric_add, MINVFUNC = numeric_sub, PARALLEL = SAFE);
CREATE AGGREGATE moving_sum(float8) (
    STYPE = float8, SFUNC = float8pl, MSTYPE = float8, MSFUNC = float8pl, MINVFUNC = float8mi, PARALLEL = SAFE);
