#include "selectivity/lone_inequality.hpp"

#include "pg/internals/planner_state.hpp"
#include "selectivity/estimate.hpp"

namespace temporal {

namespace {

// A table counts as being in order if the correlation of its values and their places is above this.
constexpr double in_order = 0.9;

struct Column {
    double rows = HUGE_VAL; // This is the size of the table.
    double nulls = 0;
    std::optional<double> correlation;
    const RangeTblEntry *source = nullptr;
    int number = 0;

    bool is(const Column &other) const
    {
        if (source == nullptr || other.source == nullptr || source->rtekind != other.source->rtekind ||
            number != other.number)
            return false;
        return source->rtekind == RTE_CTE
                   ? strcmp(source->ctename, other.source->ctename) == 0
                   : source->rtekind == RTE_RELATION && source->relid == other.source->relid;
    }
};

Expr *bound_of(const PeriodSource &period)
{
    return nth<Expr>(period.expressions, period.form.start.terms[0].value);
}

bool is_plain(const PeriodSource &period)
{
    return period.form.start.count == 1 && period.form.start.terms[0].offset < 0 &&
           period.form.start.if_null == IfNull::no_match;
}

// An expression over one column, such as a cast or a shift, is taken to keep the order of that column.
Column column_in(PlannerInfo *root, const PeriodSource &period)
{
    List *read = pull_var_clause(as_node(bound_of(period)), PVC_RECURSE_PLACEHOLDERS);
    if (list_length(read) != 1)
        return {};
    Var *var = castNode(Var, linitial(read));
    const RelOptInfo *table = find_base_rel(root, var->varno);
    Column column{.rows = std::max(table->tuples, table->rows),
                  .correlation = std::nullopt,
                  .source = planner_rt_fetch(var->varno, root),
                  .number = var->varattno};
    VariableStatData variable;
    examine_variable(root, as_node(var), 0, &variable);
    if (HeapTupleIsValid(variable.statsTuple)) {
        if (is_plain(period) && !contain_nonstrict_functions(as_node(bound_of(period))))
            column.nulls = reinterpret_cast<Form_pg_statistic>(GETSTRUCT(variable.statsTuple))->stanullfrac;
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

// Returns the value below which this fraction of a column's histogram lies, or null. For 0 and 1 it is the
// least and the greatest value that ANALYZE has seen, which may be among the most common ones.
Const *quantile_of(PlannerInfo *root, Expr *column, double fraction)
{
    VariableStatData variable;
    examine_variable(root, as_node(column), 0, &variable);
    TypeCacheEntry *type = lookup_type_cache(variable.atttype, TYPECACHE_CMP_PROC_FINFO);
    Const *quantile = nullptr;
    for (const int kind : {STATISTIC_KIND_HISTOGRAM, STATISTIC_KIND_MCV}) {
        AttStatsSlot slot;
        if ((kind == STATISTIC_KIND_MCV && fraction > 0 && fraction < 1) ||
            !HeapTupleIsValid(variable.statsTuple) ||
            !statistic_proc_security_check(&variable, type->cmp_proc) ||
            !get_attstatsslot(&slot, variable.statsTuple, kind, InvalidOid, ATTSTATSSLOT_VALUES))
            continue;
        std::span<const Datum> values(slot.values, slot.nvalues);
        if (kind == STATISTIC_KIND_HISTOGRAM)
            values = values.subspan(static_cast<size_t>(fraction * (slot.nvalues - 1)), 1);
        for (const Datum value : values) {
            if (quantile != nullptr &&
                (DatumGetInt32(FunctionCall2Coll(&type->cmp_proc_finfo, slot.stacoll, value,
                                                 quantile->constvalue)) > 0) != (fraction == 1))
                continue;
            quantile = makeConst(variable.atttype, -1, slot.stacoll, type->typlen,
                                 datumCopy(value, type->typbyval, type->typlen), false, type->typbyval);
        }
        free_attstatsslot(&slot);
    }
    ReleaseVariableStats(variable);
    return quantile;
}

// Returns the fraction of the seekers' table that finds no partner among this fraction of the other side, the
// rows least likely to be partners. It is 0 if that is not known.
double fraction_beyond(PlannerInfo *root, const Overlap &inequality, double fraction)
{
    Expr *seeker = bound_of(inequality.periods[0]);
    Expr *partner = bound_of(inequality.periods[1]);
    const bool seeks_greater = inequality.periods[0].is_ray();
    const Oid type = getBaseType(exprType(as_node(seeker)));
    const Oid beyond = get_opfamily_member(lookup_type_cache(type, TYPECACHE_BTREE_OPFAMILY)->btree_opf, type,
                                           getBaseType(exprType(as_node(partner))),
                                           seeks_greater ? BTGreaterStrategyNumber : BTLessStrategyNumber);
    Const *quantile =
        OidIsValid(beyond) ? quantile_of(root, partner, seeks_greater ? fraction : 1 - fraction) : nullptr;
    if (quantile == nullptr)
        return 0;
    const Selectivity found =
        restriction_selectivity(root, beyond, list_of(seeker, quantile), exprCollation(as_node(seeker)), 0);
    // The server never answers 0, nor less than a hundredth of a histogram's bin.
    constexpr double least_evidence = 0.002;
    return found != DEFAULT_INEQ_SEL && found >= least_evidence ? found : 0;
}

bool equals_a_constant(PlannerInfo *root, Expr *key)
{
    for (const EquivalenceClass *equals : Each<EquivalenceClass>(root->eq_classes))
        for (const EquivalenceMember *member :
             Each<EquivalenceMember>(equals->ec_has_const ? equals->ec_members : NIL))
            if (equal(member->em_expr, key))
                return true;
    return false;
}

} // namespace

double count_tested_pairs(PlannerInfo *root, std::array<RelOptInfo *, 2> sides, std::array<List *, 2> keys,
                          List *equalities)
{
    // The lists of common values take as long to compare as a few hundred rows take to join.
    constexpr double many_rows = 20000;
    const std::array rows{sides[0]->rows, sides[1]->rows};
    std::array<List *, 2> varying{};
    for (int i = 0; i < list_length(keys[0]); i++)
        if (!equals_a_constant(root, nth<Expr>(keys[0], i)))
            varying = {lappend(varying[0], list_nth(keys[0], i)), lappend(varying[1], list_nth(keys[1], i))};
    const double if_even = estimate_pairs_by_key(root, varying, rows);
    if (rows[0] + rows[1] < many_rows || equalities == NIL)
        return if_even;
    SpecialJoinInfo *join = make_inner_join_info(sides[0]->relids, sides[1]->relids);
    return std::max(if_even, rows[0] * rows[1] * clauselist_selectivity(root, equalities, 0, JOIN_INNER, join));
}

PartnerSearch describe_search(PlannerInfo *root, const Overlap &inequality, double seekers)
{
    assert(inequality.is_lone_inequality());
    const Column seeker = column_in(root, inequality.periods[0]);
    const Column partner = column_in(root, inequality.periods[1]);
    // Where the seekers are a part of their table, they may be the luckiest part.
    const double part = std::min(1.0, seekers / seeker.rows);
    const auto among_seekers = [&](double fraction) {
        return part > 0 ? std::max(0.0, fraction - (1 - part)) / part : 0;
    };
    const bool compares_columns = !seeker.is(partner) && inequality.recheck == Recheck::never &&
                                  is_plain(inequality.periods[0]) && is_plain(inequality.periods[1]);
    const auto unsatisfied_by = [&](double fraction) {
        return among_seekers(seeker.nulls +
                             (compares_columns ? fraction_beyond(root, inequality, fraction) : 0));
    };

    const double hopeless = unsatisfied_by(1);
    const double lateness = partner.correlation.value_or(0) * (inequality.periods[0].is_ray() ? 1 : -1);
    double if_late = hopeless;
    if (std::abs(lateness) > in_order)
        if_late = std::max(hopeless, seeker.is(partner) ? part / 2 : unsatisfied_by(0.5) / 2);
    return {.forward = lateness > in_order ? if_late : hopeless,
            .backward = lateness < -in_order ? if_late : hopeless,
            .is_shuffled = partner.correlation && std::abs(lateness) < 1 - in_order};
}

bool compares_column_with_itself(PlannerInfo *root, const Overlap &inequality)
{
    return column_in(root, inequality.periods[0]).is(column_in(root, inequality.periods[1]));
}

bool has_key_statistics(PlannerInfo *root, List *keys, double rows)
{
    EstimationInfo found{};
    if (keys != NIL)
        estimate_num_groups(root, keys, rows, nullptr, &found);
    return (found.flags & SELFLAG_USED_DEFAULT) == 0;
}

} // namespace temporal
