#include "pg/period/reversal.hpp"

namespace temporal {

int *location_of(const void *node)
{
    auto *expression = static_cast<Node *>(const_cast<void *>(node));
    return IsA(expression, FuncExpr)      ? &castNode(FuncExpr, expression)->location
           : IsA(expression, OpExpr)      ? &castNode(OpExpr, expression)->location
           : IsA(expression, CoerceViaIO) ? &castNode(CoerceViaIO, expression)->location
                                          : nullptr;
}

int label_of(const void *node)
{
    const int *location = location_of(node);
    return location != nullptr && *location < -1 ? -1 - *location : 0;
}

void ItemNote::add(List *&notes, int label, const ItemNote &note)
{
    assert(label > list_length(notes));
    while (list_length(notes) < label - 1)
        notes = lappend(notes, NIL);
    notes = lappend(notes, list_of(makeString(pstrdup(note.item)), makeString(pstrdup(note.filter))));
}

std::optional<ItemNote> ItemNote::among(const List *notes, int label)
{
    const List *note = label > 0 && label <= list_length(notes) ? nth<List>(notes, label - 1) : NIL;
    return note != NIL ? std::optional(ItemNote{strVal(linitial(note)), strVal(lsecond(note))}) : std::nullopt;
}

void ItemNote::attach(List *notes, CustomScan *plan)
{
    plan->custom_private =
        lappend(list_copy(plan->custom_private), makeDefElem(pstrdup("items"), as_node(notes), -1));
}

std::optional<ItemNote> ItemNote::in_plan(const PlanState *node, int label)
{
    const CustomScan *plan = node != nullptr ? node_as(CustomScan, node->plan) : nullptr;
    const DefElem *notes =
        plan && plan->custom_private != NIL ? node_as(DefElem, llast(plan->custom_private)) : nullptr;
    return notes != nullptr ? among(castNode(List, notes->arg), label) : std::nullopt;
}

void raise_reversal(const TypeCacheEntry *range_type, Datum lower, Datum upper, const ItemNote &note)
{
    Oid output;
    bool is_varlena;
    getTypeOutputInfo(range_type->rngelemtype->type_id, &output, &is_varlena);
    const char *start = OidOutputFunctionCall(output, lower);
    const char *end = OidOutputFunctionCall(output, upper);
    ereport(ERROR, errcode(ERRCODE_DATA_EXCEPTION),
            errmsg("a row of \"%s\" ends before it starts: it is valid from %s to %s", note.item, start, end),
            errhint("To drop such rows, add a filter: WHERE %s.", note.filter));
    pg_unreachable();
}

} // namespace temporal
