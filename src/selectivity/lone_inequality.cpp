#include "selectivity/lone_inequality.hpp"

namespace temporal {

namespace {

struct Column {
    double nulls = 0;
    double correlation = 0;
    Oid table = InvalidOid;
    int number = 0;
};

Expr *bound_of(const PeriodSource &period)
{
    return nth<Expr>(period.expressions, period.form.start.terms[0].value);
}

// An expression over one column, such as a cast or a shift, is taken to keep the order of that column.
Column column_in(PlannerInfo *root, Expr *bound)
{
    List *read = pull_var_clause(as_node(bound), PVC_RECURSE_PLACEHOLDERS);
    Column column;
    if (list_length(read) != 1)
        return column;
    VariableStatData variable;
    examine_variable(root, nth<Node>(read, 0), 0, &variable);
    if (HeapTupleIsValid(variable.statsTuple)) {
        const auto *statistics = reinterpret_cast<Form_pg_statistic>(GETSTRUCT(variable.statsTuple));
        const bool passes_nulls = !contain_nonstrict_functions(as_node(bound));
        column = {passes_nulls ? statistics->stanullfrac : 0, 0, statistics->starelid, statistics->staattnum};
        AttStatsSlot slot;
        if (get_attstatsslot(&slot, variable.statsTuple, STATISTIC_KIND_CORRELATION, InvalidOid,
                             ATTSTATSSLOT_NUMBERS)) {
            column.correlation = slot.numbers[0];
            free_attstatsslot(&slot);
        }
    }
    ReleaseVariableStats(variable);
    return column;
}

// Returns the greatest value of a column that ANALYZE has seen, or the least, or null.
Const *extreme_of(PlannerInfo *root, Expr *column, bool greatest)
{
    VariableStatData variable;
    examine_variable(root, as_node(column), 0, &variable);
    TypeCacheEntry *type = lookup_type_cache(variable.atttype, TYPECACHE_CMP_PROC_FINFO);
    Const *extreme = nullptr;
    for (const int kind : {STATISTIC_KIND_HISTOGRAM, STATISTIC_KIND_MCV}) {
        AttStatsSlot slot;
        if (!HeapTupleIsValid(variable.statsTuple) ||
            !statistic_proc_security_check(&variable, type->cmp_proc) ||
            !get_attstatsslot(&slot, variable.statsTuple, kind, InvalidOid, ATTSTATSSLOT_VALUES))
            continue;
        std::span<const Datum> values(slot.values, slot.nvalues);
        if (kind == STATISTIC_KIND_HISTOGRAM)
            values = greatest ? values.last(1) : values.first(1);
        for (const Datum value : values) {
            if (extreme != nullptr &&
                (DatumGetInt32(FunctionCall2Coll(&type->cmp_proc_finfo, slot.stacoll, value,
                                                 extreme->constvalue)) > 0) != greatest)
                continue;
            extreme = makeConst(variable.atttype, -1, slot.stacoll, type->typlen,
                                datumCopy(value, type->typbyval, type->typlen), false, type->typbyval);
        }
        free_attstatsslot(&slot);
    }
    ReleaseVariableStats(variable);
    return extreme;
}

// Returns the fraction of the seekers that lie above all partners, or below them, or 0 if that is not known.
double fraction_beyond(PlannerInfo *root, Expr *seeker, Expr *partner, bool above)
{
    const Oid type = getBaseType(exprType(as_node(seeker)));
    const Oid beyond = get_opfamily_member(lookup_type_cache(type, TYPECACHE_BTREE_OPFAMILY)->btree_opf, type,
                                           getBaseType(exprType(as_node(partner))),
                                           above ? BTGreaterStrategyNumber : BTLessStrategyNumber);
    Const *extreme = OidIsValid(beyond) ? extreme_of(root, partner, above) : nullptr;
    if (extreme == nullptr)
        return 0;
    const Selectivity fraction =
        restriction_selectivity(root, beyond, list_of(seeker, extreme), exprCollation(as_node(seeker)), 0);
    return fraction != DEFAULT_INEQ_SEL ? fraction : 0;
}

} // namespace

PartnerSearch describe_search(PlannerInfo *root, const Overlap &inequality, int seekers)
{
    assert(inequality.is_lone_inequality());
    const PeriodSource &own = inequality.periods[seekers];
    const PeriodSource &other = inequality.periods[1 - seekers];
    const Column seeker = column_in(root, bound_of(own));
    const Column partner = column_in(root, bound_of(other));
    const bool seeks_greater = own.is_ray();

    PartnerSearch search{.hopeless = own.form.start.if_null == IfNull::no_match ? seeker.nulls : 0,
                         .lateness = seeks_greater ? partner.correlation : -partner.correlation,
                         .same_column = OidIsValid(seeker.table) && seeker.table == partner.table &&
                                        seeker.number == partner.number};
    if (inequality.recheck == Recheck::never && !search.same_column)
        search.hopeless += fraction_beyond(root, bound_of(own), bound_of(other), seeks_greater);
    return search;
}

bool has_key_statistics(PlannerInfo *root, List *keys, double rows)
{
    EstimationInfo found{};
    if (keys != NIL)
        estimate_num_groups(root, keys, rows, nullptr, &found);
    return (found.flags & SELFLAG_USED_DEFAULT) == 0;
}

} // namespace temporal
