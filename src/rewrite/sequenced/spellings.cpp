#include "rewrite/sequenced/spellings.hpp"

#include "pg/period/time_type.hpp"
#include "rewrite/sequenced/grouping.hpp"
#include "rewrite/sequenced/placement.hpp"
#include "rewrite/sequenced/queries.hpp"

namespace temporal::sequenced {

namespace {

struct Constructor {
    Oid bound_type;
    Oid range_type;
    Oid function;
};

constexpr auto constructors = std::to_array<Constructor>({
    {DATEOID, DATERANGEOID, F_DATERANGE_DATE_DATE},
    {TIMESTAMPOID, TSRANGEOID, F_TSRANGE_TIMESTAMP_TIMESTAMP},
    {TIMESTAMPTZOID, TSTZRANGEOID, F_TSTZRANGE_TIMESTAMPTZ_TIMESTAMPTZ},
    {INT4OID, INT4RANGEOID, F_INT4RANGE_INT4_INT4},
    {INT8OID, INT8RANGEOID, F_INT8RANGE_INT8_INT8},
    {NUMERICOID, NUMRANGEOID, F_NUMRANGE_NUMERIC_NUMERIC},
});

bool is_bound(Node *argument)
{
    const Oid type = getBaseType(exprType(argument));
    return !type_is_range(type) && !type_is_multirange(type);
}

const Constructor &constructor_for(Node *bound)
{
    const auto *found = std::ranges::find(constructors, getBaseType(exprType(bound)), &Constructor::bound_type);
    return found != constructors.end() ? *found : constructors.back();
}

void construct_periods(FuncExpr *marker)
{
    Node *first_bound = nullptr;
    int bounds = 0;
    for (Node *argument : Each<Node>(marker->args))
        if (is_bound(argument) && bounds++ == 0)
            first_bound = argument;
    if (bounds == 0)
        return;
    check_argument_count(marker);
    if (bounds < list_length(marker->args) || bounds % 2 == 1) {
        // The function that the parser found for such a call has a wider type than the user's values.
        const char *name = get_func_name(constructor_for(strip_implicit_coercions(first_bound)).function);
        refuse(bounds < list_length(marker->args)
                   ? "the arguments of valid_time() must be all ranges or all bounds"
                   : "valid_time() takes bounds in pairs",
               psprintf("Make each pair a range: %s(valid_from, valid_to), with NULL for a missing bound. A "
                        "single instant is %s(at, at, '[]').",
                        name, name));
    }

    const Constructor &constructor = constructor_for(first_bound);
    List *periods = NIL;
    for (int i = 0; i < bounds; i += 2)
        periods =
            lappend(periods, make_call(constructor.function, constructor.range_type,
                                       list_of(list_nth(marker->args, i), list_nth(marker->args, i + 1))));
    marker->args = periods;
}

bool is_island(Node *node)
{
    return marker_of(node) == Marker::island;
}

FuncExpr *island_key_of(Query *query)
{
    if (calls_at_level(query, Marker::valid_time))
        refuse("one query level cannot have both island() and valid_time()",
               "Put the sequenced query in a subquery, and pass its period to island() in the query above.");
    Query rest = *query;
    rest.targetList = NIL;
    rest.havingQual = nullptr;
    FuncExpr *key = nullptr;
    for (Node *expression : Each<Node>(get_sortgrouplist_exprs(query->groupClause, query->targetList)))
        key = is_island(expression) ? castNode(FuncExpr, expression) : key;
    if (key == nullptr || calls_at_level(&rest, Marker::island) || !drop_keys_over(Marker::island, query))
        refuse("island() must be a GROUP BY key by itself, and can stand only where such a key can",
               "Add it to GROUP BY, and filter on it in HAVING. If its alias is also the name of a stored "
               "column, GROUP BY takes the stored column: use another alias, or repeat the call.");
    if (query->groupingSets != NIL)
        refuse("grouping sets are not supported with island()",
               "Write one query for each set, and combine them with UNION ALL.");
    const auto flat = [&](Node *call) { return compat::flatten_join_aliases(query, copy_of(call)); };
    if (contains(list_of(as_node(query->targetList), query->havingQual),
                 [&](Node *node) { return is_island(node) && !equal(flat(node), flat(as_node(key))); }))
        refuse("the calls of island() in one query must be identical",
               "To join islands into larger ones, group them again in a query above.");
    return key;
}

void check_gap(Node *gap, Oid range_type)
{
    if (!bms_is_empty(items_read(gap)) || is_volatile(gap) || expression_returns_set(gap))
        refuse("the gap of island() must be a constant or a parameter",
               "To give each row a gap of its own, add that to the end of its period.");
    const TimeType bounds = time_type_of(lookup_type_cache(range_type, TYPECACHE_RANGE_INFO));
    if (!bounds.has_arithmetic())
        refuse(psprintf("island() does not support a gap for type %s", format_type_be(range_type)),
               "Use a range over a built-in number type, date, time or timestamp, in its usual order.");
    if (getBaseType(exprType(gap)) != (bounds.kind == TimeKind::calendar ? INTERVALOID : bounds.type))
        ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
                errmsg("a gap in type %s cannot be of type %s", format_type_be(range_type),
                       format_type_be(exprType(gap))),
                errhint("Use an interval for dates and times, and a number for numbers."));
}

} // namespace

void construct_periods(Query *statement)
{
    for_each_node(as_node(statement), [](Node *node) {
        if (is_marker(node))
            construct_periods(castNode(FuncExpr, node));
    });
}

void replace_islands(Query *query, Labels &labels)
{
    if (!calls_at_level(query, Marker::island))
        return;
    compat::inline_group_expressions(query);
    FuncExpr *island =
        castNode(FuncExpr, compat::flatten_join_aliases(query, as_node(copy_of(island_key_of(query)))));
    // The arguments may have been given by name.
    island->args = expand_function_arguments(island->args, false, island->funcresulttype,
                                             SearchSysCacheCopy1(PROCOID, ObjectIdGetDatum(island->funcid)));
    Expr *period = nth<Expr>(island->args, 0);
    if (is_volatile(as_node(period)) || expression_returns_set(as_node(period)))
        refuse("the period of island() cannot be volatile or return a set",
               "Compute the period in FROM, in a subquery or a function call.");
    const MarkerCalls calls(island);
    if (list_length(island->args) > 1)
        check_gap(nth<Node>(island->args, 1), calls.range_type());
    labels.label(query, island, period);
    replace_in_results(query, Marker::island, calls.call(Marker::islanded, island->args));
}

} // namespace temporal::sequenced
