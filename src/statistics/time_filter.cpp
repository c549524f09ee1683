// A time filter is an overlap join with one constant row. So the constants are dressed up as the
// columns of another relation, and every spelling of a join is recognised here too.
#include "statistics/time_filter.hpp"

#include "statistics/harmless.hpp"

namespace temporal {

namespace {

class ConstantRow {
public:
    explicit ConstantRow(PlannerInfo *root) : relation_(root->simple_rel_array_size) {}

    Relids relids() const { return bms_make_singleton(relation_); }

    // Returns the condition with a column of this row for each constant that it compares with.
    Node *disguise(Node *condition)
    {
        if (!IsA(condition, BoolExpr) && !OidIsValid(call_of(condition).oid))
            return condition;
        return mutate_children(condition, [&](Node *child) { return disguise_argument(child); });
    }

    List *reveal(List *expressions) const
    {
        assert(first_column + list_length(values_) <= MaxAttrNumber);
        return replaced(expressions, [&](Node *node) -> Node * {
            const Var *var = node_as(Var, node);
            return var && var->varno == relation_ ? nth<Node>(values_, var->varattno - first_column) : nullptr;
        });
    }

private:
    // No real column has a number as high as this.
    static constexpr int first_column = MaxHeapAttributeNumber + 1;

    Node *disguise_argument(Node *node)
    {
        if (node == nullptr || IsA(node, List))
            return mutate_children(node, [&](Node *child) { return disguise_argument(child); });
        if (contain_var_clause(node) || contain_volatile_functions(node))
            return exprType(node) == BOOLOID ? disguise(node) : node;
        return as_node(makeVar(relation_, first_column + intern(values_, node), exprType(node),
                               exprTypmod(node), exprCollation(node), 0));
    }

    int relation_;
    List *values_ = NIL;
};

// A time filter is a few short conditions. These limits bound the work, and keep the constants within the
// numbers that columns can have.
constexpr int most_conditions = 32;
constexpr int most_nodes = 200;
static_assert(MaxHeapAttributeNumber + most_conditions * most_nodes < MaxAttrNumber);

// Most tables have no time filter, and should cost us no more than this test.
List *candidates_among(List *conditions)
{
    List *candidates = NIL;
    for (RestrictInfo *condition : Each<RestrictInfo>(conditions)) {
        const Expr *clause = condition->clause;
        if (condition->mergeopfamilies == NIL && !condition->pseudoconstant &&
            (IsA(clause, OpExpr) || IsA(clause, FuncExpr) || IsA(clause, BoolExpr)) &&
            list_length(candidates) < most_conditions && has_at_most_nodes(clause, most_nodes))
            candidates = lappend(candidates, condition);
    }
    return candidates;
}

bool is_instant(const PeriodSource &period)
{
    return period.form.shape == Shape::bounds && list_length(period.expressions) == 1;
}

std::optional<core::Span> span_of_constants(const TimeUnit &unit, const PeriodForm &form, List *constants)
{
    if (contains(constants, [](Node *node) { return !IsA(node, List) && !IsA(node, Const); }))
        return std::nullopt;
    return SpanReader(unit, form, constants, CreateTemplateTupleDesc(0)).read();
}

TimeFilter *time_filter_for(const Overlap &overlap, const ConstantRow &row)
{
    const PeriodSource &period = overlap.periods[0];
    const PeriodSource &constant = overlap.periods[1];
    const std::optional<TimeUnit> unit = TimeUnit::of(period.form, period.expressions);
    // Containment says more than that two periods overlap, and the server has estimates for it.
    if (is_instant(period) || !unit || unit != TimeUnit::of(constant.form, constant.expressions) ||
        period.form.empty_meets_all || constant.form.empty_meets_all)
        return nullptr;
    List *values = castNode(List, with_known_values(as_node(row.reveal(constant.expressions))));
    const std::optional<core::Span> span = span_of_constants(*unit, constant.form, values);
    if (!span && !(is_instant(constant) && !IsA(linitial(values), Const)))
        return nullptr;
    return create<TimeFilter>(TimeFilter{{period.form, row.reveal(period.expressions)}, *unit, span, NIL});
}

} // namespace

bool may_have_time_filter(List *conditions)
{
    return candidates_among(conditions) != NIL;
}

List *find_time_filters(PlannerInfo *root, RelOptInfo *table, List *conditions)
{
    conditions = candidates_among(conditions);
    if (conditions == NIL)
        return NIL;
    ConstantRow row(root);
    List *disguised = NIL;
    for (const RestrictInfo *condition : Each<RestrictInfo>(conditions)) {
        RestrictInfo *clause = makeNode(RestrictInfo);
        clause->clause = as_expr(row.disguise(as_node(condition->clause)));
        disguised = lappend(disguised, clause);
    }

    List *time_filters = NIL;
    List *taken = NIL;
    for (const Overlap *overlap :
         Each<Overlap>(find_overlaps({root, table->relids, row.relids()}, disguised))) {
        List *clauses = NIL;
        for (int i = 0; i < list_length(conditions); i++)
            if (list_member_ptr(overlap->clauses, list_nth(disguised, i)))
                clauses = lappend(clauses, list_nth(conditions, i));
        if (list_length(list_difference_ptr(clauses, taken)) < list_length(clauses))
            continue;
        if (TimeFilter *time_filter = time_filter_for(*overlap, row)) {
            time_filter->clauses = clauses;
            time_filters = lappend(time_filters, time_filter);
            taken = list_concat(taken, clauses);
        }
    }
    return time_filters;
}

} // namespace temporal
