// Support functions for aggregates that take the liberties which the server allows. They also raise an error
// when a caller breaks a promise of the server's. No result depends on the order of the rows.
#include "postgres.h"

#include "access/xact.h"
#include "catalog/pg_type.h"
#include "fmgr.h"
#include "libpq/pqformat.h"
#include "nodes/primnodes.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/geo_decls.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

PG_MODULE_MAGIC;

#define SQL_FUNCTION(name)                                                                                     \
    PG_FUNCTION_INFO_V1(name);                                                                                 \
    Datum name(PG_FUNCTION_ARGS)

static MemoryContext state_memory(FunctionCallInfo fcinfo)
{
    MemoryContext memory;
    if (!AggCheckCallContext(fcinfo, &memory))
        elog(ERROR, "an aggregate's function was called outside an aggregate");
    return memory;
}

// A bag is an internal state. It lists its values, so that a result is wrong if two states share a cell.

typedef struct Cell {
    struct Cell *next;
    int64 value;
} Cell;

// The numbers are unlikely ones, so that freed memory does not pass for a bag.
typedef enum Phase { PHASE_OPEN = 0x0ba60001, PHASE_SEALED, PHASE_USED_UP } Phase;

typedef struct Bag {
    Phase phase;
    int64 count;
    Cell *cells;
} Bag;

static Bag *new_bag(FunctionCallInfo fcinfo)
{
    Bag *bag = MemoryContextAlloc(state_memory(fcinfo), sizeof(Bag));
    *bag = (Bag){PHASE_OPEN, 0, NULL};
    return bag;
}

static Bag *readable_bag(FunctionCallInfo fcinfo, int argument)
{
    Bag *bag = PG_ARGISNULL(argument) ? new_bag(fcinfo) : (Bag *)PG_GETARG_POINTER(argument);
    if (bag->phase != PHASE_OPEN && bag->phase != PHASE_SEALED)
        elog(ERROR, "a state was used after it was used up or freed");
    return bag;
}

static Bag *open_bag(FunctionCallInfo fcinfo, int argument)
{
    Bag *bag = readable_bag(fcinfo, argument);
    if (bag->phase == PHASE_SEALED)
        elog(ERROR, "a state was changed after a SHAREABLE final function had seen it");
    return bag;
}

static void put(FunctionCallInfo fcinfo, Bag *bag, int64 value)
{
    Cell *cell = MemoryContextAlloc(state_memory(fcinfo), sizeof(Cell));
    *cell = (Cell){bag->cells, value};
    bag->cells = cell;
    bag->count++;
}

static void put_all(FunctionCallInfo fcinfo, Bag *bag, const Bag *other)
{
    for (const Cell *cell = other->cells; cell != NULL; cell = cell->next)
        put(fcinfo, bag, cell->value);
}

static int64 checksum(const Bag *bag)
{
    int64 sum = 0;
    int64 count = 0;
    for (const Cell *cell = bag->cells; cell != NULL && count <= bag->count; cell = cell->next, count++)
        sum += 1000 + cell->value * (cell->value + 31);
    if (count != bag->count)
        elog(ERROR, "the cells of a state were changed through another state");
    return sum;
}

static void use_up(Bag *bag)
{
    while (bag->cells != NULL) {
        Cell *cell = bag->cells;
        bag->cells = cell->next;
        pfree(cell);
    }
    bag->phase = PHASE_USED_UP;
}

SQL_FUNCTION(bag_add)
{
    Bag *bag = open_bag(fcinfo, 0);
    put(fcinfo, bag, PG_ARGISNULL(1) ? -100 : PG_GETARG_INT32(1));
    PG_RETURN_POINTER(bag);
}

SQL_FUNCTION(bag_add_any)
{
    Bag *bag = open_bag(fcinfo, 0);
    Oid output;
    bool is_varlena;
    getTypeOutputInfo(get_fn_expr_argtype(fcinfo->flinfo, 1), &output, &is_varlena);
    if (!PG_ARGISNULL(1))
        put(fcinfo, bag, pg_strtoint32(OidOutputFunctionCall(output, PG_GETARG_DATUM(1))));
    PG_RETURN_POINTER(bag);
}

SQL_FUNCTION(bag_copy)
{
    Bag *bag = open_bag(fcinfo, 0);
    put_all(fcinfo, bag, open_bag(fcinfo, 1));
    PG_RETURN_POINTER(bag);
}

// This combine function returns its second argument, to which it has added the first.
SQL_FUNCTION(bag_adopt)
{
    Bag *other = open_bag(fcinfo, 1);
    put_all(fcinfo, other, open_bag(fcinfo, 0));
    PG_RETURN_POINTER(other);
}

// This combine function keeps the cells of its second argument, and changes the last of them.
SQL_FUNCTION(bag_splice)
{
    Bag *bag = open_bag(fcinfo, 0);
    Bag *other = open_bag(fcinfo, 1);
    Cell **end = &other->cells;
    for (int64 i = 0; i < other->count; i++)
        end = &(*end)->next;
    *end = bag->cells;
    bag->cells = other->cells;
    bag->count += other->count;
    PG_RETURN_POINTER(bag);
}

// This combine function destroys its second argument.
SQL_FUNCTION(bag_drain)
{
    Bag *bag = open_bag(fcinfo, 0);
    Bag *other = open_bag(fcinfo, 1);
    put_all(fcinfo, bag, other);
    use_up(other);
    PG_RETURN_POINTER(bag);
}

SQL_FUNCTION(bag_serialize)
{
    StringInfoData bytes;
    pq_begintypsend(&bytes);
    for (const Cell *cell = open_bag(fcinfo, 0)->cells; cell != NULL; cell = cell->next)
        appendBinaryStringInfo(&bytes, (const char *)&cell->value, sizeof(int64));
    PG_RETURN_BYTEA_P(pq_endtypsend(&bytes));
}

// The state is built in the aggregate's memory, which is what lets a combine function keep it.
SQL_FUNCTION(bag_deserialize)
{
    const bytea *bytes = PG_GETARG_BYTEA_PP(0);
    Bag *bag = new_bag(fcinfo);
    for (size_t offset = 0; offset < VARSIZE_ANY_EXHDR(bytes); offset += sizeof(int64)) {
        int64 value;
        memcpy(&value, VARDATA_ANY(bytes) + offset, sizeof(int64));
        put(fcinfo, bag, value);
    }
    PG_RETURN_POINTER(bag);
}

SQL_FUNCTION(bag_read)
{
    PG_RETURN_INT64(checksum(readable_bag(fcinfo, 0)));
}

// This final function is for FINALFUNC_MODIFY = READ_WRITE.
SQL_FUNCTION(bag_consume)
{
    Bag *bag = open_bag(fcinfo, 0);
    const int64 result = checksum(bag);
    use_up(bag);
    PG_RETURN_INT64(result);
}

// This final function is for FINALFUNC_MODIFY = SHAREABLE. It uses the state up unless another may still read
// it.
SQL_FUNCTION(bag_seal)
{
    Bag *bag = readable_bag(fcinfo, 0);
    const int64 result = checksum(bag);
    if (AggStateIsShared(fcinfo))
        bag->phase = PHASE_SEALED;
    else
        use_up(bag);
    PG_RETURN_INT64(result);
}

// This final function learns its result type from the extra argument.
SQL_FUNCTION(bag_read_as)
{
    Oid input;
    Oid parameter;
    if (PG_NARGS() != 2 || !PG_ARGISNULL(1))
        elog(ERROR, "the extra argument of a final function is missing or not NULL");
    getTypeInputInfo(get_fn_expr_argtype(fcinfo->flinfo, 1), &input, &parameter);
    return OidInputFunctionCall(input, psprintf(INT64_FORMAT, checksum(readable_bag(fcinfo, 0))), parameter,
                                -1);
}

// The next functions ask their caller about the call.

static void inspect_call(FunctionCallInfo fcinfo)
{
    const Aggref *call = AggGetAggref(fcinfo);
    MemoryContext scratch = AggGetTempMemoryContext(fcinfo);
    if (call == NULL || !IsA(call, Aggref) || linitial_oid(call->aggargtypes) != INT4OID)
        elog(ERROR, "AggGetAggref did not give the aggregate's call");
    if (scratch == NULL || scratch == state_memory(fcinfo))
        elog(ERROR, "AggGetTempMemoryContext did not give memory apart from the state's");
    MemoryContextAllocZero(scratch, 64);
}

SQL_FUNCTION(bag_add_inspecting)
{
    inspect_call(fcinfo);
    return bag_add(fcinfo);
}

SQL_FUNCTION(bag_read_inspecting)
{
    inspect_call(fcinfo);
    return bag_read(fcinfo);
}

// The next functions register callbacks, each of which must run once, and while its state still exists.

static int64 pending_callbacks = 0;

static void check_callbacks(XactEvent event, void *argument)
{
    const int64 pending = pending_callbacks;
    pending_callbacks = 0;
    if (pending != 0 && (event == XACT_EVENT_PRE_COMMIT || event == XACT_EVENT_PARALLEL_PRE_COMMIT))
        elog(ERROR, "the callbacks of aggregates that have not run number " INT64_FORMAT, pending);
}

static void close_bag(Datum argument)
{
    Bag *bag = (Bag *)DatumGetPointer(argument);
    if (bag->phase != PHASE_OPEN && bag->phase != PHASE_USED_UP)
        elog(ERROR, "an aggregate's callback ran after its state was freed");
    use_up(bag);
    pending_callbacks--;
}

static void close_later(FunctionCallInfo fcinfo, Bag *bag)
{
    AggRegisterCallback(fcinfo, close_bag, PointerGetDatum(bag));
    pending_callbacks++;
}

SQL_FUNCTION(bag_add_with_callback)
{
    const Datum bag = bag_add(fcinfo);
    if (PG_ARGISNULL(0))
        close_later(fcinfo, (Bag *)DatumGetPointer(bag));
    return bag;
}

// The callback is for a copy, because this final function is READ_ONLY.
SQL_FUNCTION(bag_read_with_callback)
{
    Bag *copy = new_bag(fcinfo);
    put_all(fcinfo, copy, readable_bag(fcinfo, 0));
    close_later(fcinfo, copy);
    PG_RETURN_INT64(checksum(copy));
}

// The remaining functions have states of SQL types.

SQL_FUNCTION(point_add_in_place)
{
    Point *state = PG_GETARG_POINT_P(0);
    const Point *other = PG_GETARG_POINT_P(1);
    state_memory(fcinfo);
    state->x += other->x;
    state->y += other->y;
    PG_RETURN_POINT_P(state);
}

// This final function is for FINALFUNC_MODIFY = READ_WRITE.
SQL_FUNCTION(point_consume)
{
    Point *state = PG_GETARG_POINT_P(0);
    const float8 result = state->x * 1000 + state->y;
    state_memory(fcinfo);
    state->x = state->y = -1e9;
    PG_RETURN_FLOAT8(result);
}

// This function returns one of its arguments as it came, so the caller has to copy an input that becomes the
// state.
SQL_FUNCTION(pick_larger)
{
    if (PG_ARGISNULL(0) && PG_ARGISNULL(1))
        PG_RETURN_NULL();
    if (PG_ARGISNULL(0) || PG_ARGISNULL(1))
        return PG_GETARG_DATUM(PG_ARGISNULL(0) ? 1 : 0);
    TypeCacheEntry *type = lookup_type_cache(get_fn_expr_argtype(fcinfo->flinfo, 1), TYPECACHE_CMP_PROC_FINFO);
    const Datum order =
        FunctionCall2Coll(&type->cmp_proc_finfo, PG_GET_COLLATION(), PG_GETARG_DATUM(0), PG_GETARG_DATUM(1));
    return PG_GETARG_DATUM(DatumGetInt32(order) < 0 ? 1 : 0);
}

// The state is an expanded array in the aggregate's memory, which grows in place.
SQL_FUNCTION(expanded_append)
{
    Datum state = PG_GETARG_DATUM(0);
    if (!VARATT_IS_EXTERNAL_EXPANDED_RW(DatumGetPointer(state)))
        state = expand_array(state, state_memory(fcinfo), NULL);
    const ExpandedArrayHeader *array = (ExpandedArrayHeader *)DatumGetEOHP(state);
    int position = array->ndims == 0 ? 1 : array->dims[0] + 1;
    return array_set_element(state, 1, &position, PG_GETARG_DATUM(1), PG_ARGISNULL(1), -1, sizeof(int32), true,
                             TYPALIGN_INT);
}

PGDLLEXPORT void _PG_init(void);

void _PG_init(void)
{
    RegisterXactCallback(check_callbacks, NULL);
}
