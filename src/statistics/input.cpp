#include "statistics/input.hpp"

#include "pg/internals/planner_state.hpp"
#include "recognize/marker_functions.hpp"
#include "statistics/harmless.hpp"
#include "statistics/time_filter.hpp"

namespace temporal {

namespace {

// A trace holds the expressions of one input on their way down to a table. Null stands for a key that was lost.
struct Trace {
    PlannerInfo *root;
    PeriodSource period;
    List *keys;
    List *ignored;
};

// Strips placeholders, and the functions of a sequenced query that pass a period on.
Node *without_wrappers(Node *expression)
{
    return replaced(expression, [](Node *node) -> Node * {
        if (const PlaceHolderVar *placeholder = node_as(PlaceHolderVar, node))
            return without_wrappers(as_node(placeholder->phexpr));
        const Marker marker = marker_of(node);
        const bool passes_on = marker == Marker::period || is_group_period(node);
        return passes_on ? without_wrappers(as_node(call_of(node).argument(marker == Marker::period)))
                         : nullptr;
    });
}

PlannerInfo *planner_of_cte(PlannerInfo *root, const RangeTblEntry *entry)
{
    for (Index level = 0; level < entry->ctelevelsup && root != nullptr; level++)
        root = root->parent_root;
    if (root == nullptr || entry->self_reference)
        return nullptr;
    for (int i = 0; i < list_length(root->cte_plan_ids); i++)
        if (strcmp(nth<CommonTableExpr>(root->parse->cteList, i)->ctename, entry->ctename) == 0) {
            const int plan = list_nth_int(root->cte_plan_ids, i);
            return plan > 0 ? nth<PlannerInfo>(root->glob->subroots, plan - 1) : nullptr;
        }
    return nullptr;
}

// A subquery passes on the rows of its source. These are the expressions for its columns, and their query
// level.
struct Source {
    PlannerInfo *root = nullptr;
    List *columns = NIL;
};

Source largest_branch(PlannerInfo *root, const RelOptInfo *union_all)
{
    Source source;
    double most_rows = 0;
    for (const AppendRelInfo *branch : Each<AppendRelInfo>(live_children(root, union_all)))
        if (const double rows = root->simple_rel_array[branch->child_relid]->rows; rows > most_rows) {
            source = {root, branch->translated_vars};
            most_rows = rows;
        }
    return source;
}

Source source_of(PlannerInfo *root, const RelOptInfo *relation)
{
    const RangeTblEntry *entry = planner_rt_fetch(relation->relid, root);
    // Not even an estimate may tell of the rows that a barrier hides.
    if (entry->security_barrier)
        return {};
    if (entry->rtekind == RTE_SUBQUERY && entry->inh)
        return largest_branch(root, relation);
    PlannerInfo *inner = entry->rtekind == RTE_SUBQUERY ? relation->subroot
                         : entry->rtekind == RTE_CTE    ? planner_of_cte(root, entry)
                                                        : nullptr;
    if (inner == nullptr || inner->parse->commandType != CMD_SELECT || inner->parse->setOperations != nullptr)
        return {};
    return {inner, get_tlist_exprs(inner->parse->targetList, false)};
}

// Rewrites an expression to read the source's columns, or returns null if the source lacks one.
Node *in_terms_of(const Source &source, Node *expression)
{
    bool lost = false;
    Node *result = replaced(expression, [&](Node *node) -> Node * {
        const Var *var = node_as(Var, node);
        if (var == nullptr)
            return nullptr;
        const bool exists = var->varattno > 0 && var->varattno <= list_length(source.columns);
        Node *column = exists ? nth<Node>(source.columns, var->varattno - 1) : nullptr;
        lost |= column == nullptr;
        return column ? column : node;
    });
    return lost ? nullptr : result;
}

// Times such as now() are rounded to some minutes, or no query would find what the one before it had cached.
Node *with_lasting_values(Node *expression)
{
    Node *known = with_known_values(expression);
    return replaced(known, [&](Node *node) -> Node * {
        const Const *time = node_as(Const, node);
        if (time == nullptr || time->constisnull || TIMESTAMP_NOT_FINITE(DatumGetInt64(time->constvalue)) ||
            (time->consttype != TIMESTAMPOID && time->consttype != TIMESTAMPTZOID) ||
            contains(expression, [&](Node *written) { return equal(written, time); }))
            return nullptr;
        constexpr int64 step = 5 * USECS_PER_MINUTE;
        Const *rounded = copy_of(time);
        rounded->constvalue = Int64GetDatum(DatumGetInt64(time->constvalue) / step * step);
        return as_node(rounded);
    });
}

void add_conditions(TableInput &input, List *ignored)
{
    const Index table = input.table->relid;
    List *conditions = list_difference_ptr(input.table->baserestrictinfo, ignored); // This is a copy.
    for (const TimeFilter *time_filter :
         Each<TimeFilter>(find_time_filters(input.root, input.table, conditions))) {
        if (!time_filter->span || time_filter->unit != input.unit ||
            !bms_equal(attributes_read(time_filter->period.expressions, table),
                       attributes_read(input.period.expressions, table)))
            continue;
        input.time_filter = input.time_filter.narrowed_to(*time_filter->span);
        conditions = list_difference_ptr(conditions, time_filter->clauses);
    }
    constexpr int most_conditions = 32;
    for (const RestrictInfo *condition : Each<RestrictInfo>(list_truncate(conditions, most_conditions))) {
        // Looking up one key after another should not search the sample each time, to find next to nothing.
        constexpr double least_selectivity = 0.002;
        if (known_selectivity(condition).value_or(1) < least_selectivity) {
            input.lacks_selective_filter = true;
            continue;
        }
        // The filters are evaluated for each sampled row, so they get a limit together.
        constexpr int most_nodes = 96;
        if (!has_at_most_nodes(lappend(list_copy(input.filters), condition->clause), most_nodes))
            continue;
        Node *filter = with_lasting_values(without_wrappers(as_node(condition->clause)));
        if (is_harmless(filter) && relation_of(input.root, filter) == input.table)
            input.filters = lappend(input.filters, filter);
    }
}

List *input_at_table(const Trace &trace, RelOptInfo *table)
{
    Node *bounds = with_lasting_values(as_node(trace.period.expressions));
    if (!is_harmless(bounds) || relation_of(trace.root, bounds) != table)
        return NIL;

    // We count the periods that rows have, not the ways in which a join deals with rows that have none.
    const PeriodForm &given = trace.period.form;
    const PeriodSource plain{{given.shape, given.start, given.end, given.range_type}, castNode(List, bounds)};
    const std::optional<TimeUnit> unit = TimeUnit::of(plain.form, plain.expressions);
    if (!unit)
        return NIL;

    auto *input = create<TableInput>(TableInput{trace.root, table, plain, *unit, NIL, NIL});
    for (Node *key : Each<Node>(trace.keys))
        input->keys = lappend(input->keys, key && is_harmless(key) && sampled_form_of(key) ? key : nullptr);
    add_conditions(*input, trace.ignored);
    return list_of(input);
}

List *descend(Trace trace)
{
    check_stack_depth();
    trace.period.expressions = castNode(List, without_wrappers(as_node(trace.period.expressions)));
    if (trace.period.expressions == NIL)
        return NIL;
    if (trace.period.form.shape == Shape::range) {
        Expr *range = nth<Expr>(trace.period.expressions, 0);
        if (marker_of(range) == Marker::piece) {
            List *inputs = NIL;
            for (Expr *period : Each<Expr>(call_of(range).arguments))
                inputs = list_concat(inputs,
                                     descend({trace.root, period_of_range(period), trace.keys, trace.ignored}));
            return inputs;
        }
        // A range column of a subquery may turn out to be a constructor, which must not be called.
        trace.period = period_of_range(range);
    }
    RelOptInfo *relation = relation_of(trace.root, trace.period.expressions);
    if (relation == nullptr || IS_DUMMY_REL(relation))
        return NIL;
    const Source source = relation->rtekind == RTE_RELATION ? Source{} : source_of(trace.root, relation);

    List *keys = NIL;
    for (Node *key : Each<Node>(trace.keys)) {
        key = without_wrappers(key);
        key = relation_of(trace.root, key) == relation ? key : nullptr;
        keys = lappend(keys, source.root ? in_terms_of(source, key) : key);
    }
    trace.keys = keys;
    if (source.root == nullptr)
        return relation->rtekind == RTE_RELATION ? input_at_table(trace, relation) : NIL;
    trace.root = source.root;
    trace.period.expressions = castNode(List, in_terms_of(source, as_node(trace.period.expressions)));
    return descend(trace);
}

} // namespace

List *trace_inputs(PlannerInfo *root, const PeriodSource &period, List *keys, List *ignored)
{
    return descend({root, period, keys, ignored});
}

std::optional<KeyForm> sampled_form_of(Node *key)
{
    const Oid type = getBaseType(exprType(key));
    const Oid collation = exprCollation(key);
    const Oid equality = lookup_type_cache(type, TYPECACHE_EQ_OPR)->eq_opr;
    // The hash of a container calls that of its elements, which may be a user's.
    const bool is_container = type_is_array(type) || (get_typtype(type) != TYPTYPE_BASE && !type_is_enum(type));
    if (is_container || !OidIsValid(equality) || equality >= FirstGenbkiObjectId ||
        (OidIsValid(collation) && !get_collation_isdeterministic(collation)))
        return std::nullopt;
    const std::optional<KeyForm> form = KeyForm::of(equality, C_COLLATION_OID, type);
    return form && form->can_hash() ? form : std::nullopt;
}

RelOptInfo *relation_of(PlannerInfo *root, const void *expression)
{
    int relation = 0;
    const bool others = contains(expression, [&](Node *node) {
        const Var *var = node_as(Var, node);
        if (var != nullptr && relation == 0)
            relation = var->varno;
        return var != nullptr && (var->varlevelsup > 0 || var->varno != relation);
    });
    return others || relation <= 0 || relation >= root->simple_rel_array_size
               ? nullptr
               : root->simple_rel_array[relation];
}

List *live_children(PlannerInfo *root, const RelOptInfo *parent)
{
    List *children = NIL;
    for (AppendRelInfo *child : Each<AppendRelInfo>(root->append_rel_list))
        if (RelOptInfo *relation = root->simple_rel_array[child->child_relid];
            child->parent_relid == parent->relid && relation != nullptr && !IS_DUMMY_REL(relation))
            children = lappend(children, child);
    return children;
}

Bitmapset *attributes_read(List *expressions, Index table)
{
    Bitmapset *columns = nullptr;
    pull_varattnos(as_node(expressions), table, &columns);
    return columns;
}

} // namespace temporal
