#include "rewrite/sequenced/clip_bounds.hpp"

#include "pg/internals/planner_state.hpp"
#include "recognize/overlap.hpp"
#include "rewrite/sequenced/queries.hpp"

namespace temporal::sequenced {

namespace {

// A label is kept as the location of an operator. No statement is long enough to have these locations.
constexpr int clip_label = std::numeric_limits<int>::max();
constexpr int bound_label = clip_label - 1;

bool has_label(Node *node, int label)
{
    return IsA(node, OpExpr) && castNode(OpExpr, node)->location == label;
}

enum class End : uint8 { lower, upper };

// Returns the first or the last value of a type in its default order, or null if we know of none.
Expr *extreme_value(Oid type, End end)
{
    struct Extremes {
        Oid type;
        const char *first;
        const char *last;
    };
    static constexpr std::array<Extremes, 7> known{{
        {INT4OID, "-2147483648", "2147483647"},
        {INT8OID, "-9223372036854775808", "9223372036854775807"},
        {DATEOID, "-infinity", "infinity"},
        {TIMESTAMPOID, "-infinity", "infinity"},
        {TIMESTAMPTZOID, "-infinity", "infinity"},
        {NUMERICOID, "-Infinity", "NaN"},
        {FLOAT8OID, "-Infinity", "NaN"},
    }};
    const auto *found = std::ranges::find(known, type, &Extremes::type);
    if (found == known.end())
        return nullptr;
    const auto form = catalog_row<FormData_pg_type>(TYPEOID, type);
    const Datum value =
        OidInputFunctionCall(form.typinput, pstrdup(end == End::lower ? found->first : found->last), type, -1);
    return as_expr(makeConst(type, -1, InvalidOid, form.typlen, value, false, form.typbyval));
}

Expr *bound_of(Expr *range, End end, const RankOrder &order)
{
    return make_call(end == End::lower ? F_LOWER_ANYRANGE : F_UPPER_ANYRANGE, order.type, list_of(range));
}

struct Bound {
    Expr *value = nullptr;
    bool exclusive = false;
};

// The value is null if the clip sets no limit at that end, or if we cannot say what the limit is.
Bound clip_limit(Expr *clip, End end, const RankOrder &order)
{
    if (const Const *constant = node_as(Const, clip)) {
        if (constant->constisnull)
            return {};
        const RangeType *range = DatumGetRangeTypeP(constant->constvalue);
        TypeCacheEntry *type = lookup_type_cache(RangeTypeGetOid(range), TYPECACHE_RANGE_INFO);
        RangeBound lower;
        RangeBound upper;
        bool is_empty;
        range_deserialize(type, range, &lower, &upper, &is_empty);
        const RangeBound &limit = end == End::lower ? lower : upper;
        if (is_empty || limit.infinite)
            return {};
        const TypeCacheEntry *element = type->rngelemtype;
        return {as_expr(makeConst(order.type, -1, element->typcollation, element->typlen,
                                  datumCopy(limit.val, element->typbyval, element->typlen), false,
                                  element->typbyval)),
                !limit.inclusive};
    }
    Expr *extreme = extreme_value(order.type, end);
    if (extreme == nullptr || order.less_than != lookup_type_cache(order.type, TYPECACHE_LT_OPR)->lt_opr)
        return {};
    return {make_coalesce(bound_of(clip, end, order), extreme)};
}

class BoundWriter {
public:
    BoundWriter(PlannerInfo *root, RelOptInfo *table)
        : root_(root), table_(table), entry_(planner_rt_fetch(table->relid, root))
    {
    }

    // Returns whether the table is in this part of the join tree, and no outer join in that part pads it.
    bool visit(Node *tree) const
    {
        check_stack_depth();
        if (const RangeTblRef *reference = node_as(RangeTblRef, tree))
            return reference->rtindex == static_cast<int>(table_->relid);
        if (JoinExpr *join = node_as(JoinExpr, tree)) {
            const bool left = visit(join->larg);
            const bool right = visit(join->rarg);
            if (left || right)
                add_to(join->quals);
            return (left && join->jointype != JOIN_FULL && join->jointype != JOIN_RIGHT) ||
                   (right && join->jointype == JOIN_INNER);
        }
        FromExpr *list = castNode(FromExpr, tree);
        for (Node *item : Each<Node>(list->fromlist))
            if (visit(item)) {
                add_to(list->quals);
                return true;
            }
        return false;
    }

private:
    void add_to(Node *&conditions) const
    {
        List *implied = NIL;
        for (Node *condition : Each<Node>(node_as(List, conditions))) {
            if (!has_label(condition, clip_label))
                continue;
            Expr *clip = call_of(condition).argument(1);
            if (!contain_var_clause(as_node(clip)) && !contain_volatile_functions(condition) &&
                !contain_subplans(condition))
                implied = list_concat(implied, implied_by(call_of(condition).argument(0), clip));
        }
        if (implied != NIL)
            conditions = as_node(list_union(castNode(List, conditions), implied));
    }

    List *implied_by(Expr *period, Expr *clip) const
    {
        check_stack_depth();
        if (const Function call = call_of(period); call.oid == F_RANGE_INTERSECT)
            return list_concat(implied_by(call.argument(0), clip), implied_by(call.argument(1), clip));
        const PeriodSource source = period_of_range(period);
        const RankOrder order = order_of_bounds(source.form.range_type);
        List *implied = NIL;
        for (const End end : {End::lower, End::upper}) {
            // The canonical form of a discrete range moves a bound by one step at most, which keeps these true.
            const Bound bound = source.form.shape != Shape::constructor ? Bound{bound_of(period, end, order)}
                                : end == End::lower
                                    ? Bound{nth<Expr>(source.expressions, 0), source.form.start.exclusive}
                                    : Bound{nth<Expr>(source.expressions, 1), source.form.end.exclusive};
            if (!may_narrow_scan(bound.value))
                continue;
            Bound limit = clip_limit(clip, end == End::lower ? End::upper : End::lower, order);
            if (limit.value == nullptr)
                continue;
            // A row can have the very value that stands in for a missing limit.
            limit.exclusive |= bound.exclusive && IsA(limit.value, Const);
            if (Expr *condition = compare(bound.value, end, limit, order))
                implied = lappend(implied, condition);
        }
        return implied;
    }

    // The partitions and children of a table are not known yet, and may have keys and indexes of their own.
    bool may_narrow_scan(Expr *bound) const
    {
        if (!bms_equal(pull_varnos(root_, as_node(bound)), table_->relids))
            return false;
        for (IndexOptInfo *index : Each<IndexOptInfo>(table_->indexlist))
            for (int column = 0; column < index->nkeycolumns; column++)
                if (match_index_to_operand(as_node(bound), column, index))
                    return true;
        return entry_->inh;
    }

    // A start must not lie after the limit, nor an end before it.
    Expr *compare(Expr *bound, End end, const Bound &limit, const RankOrder &order) const
    {
        const Oid strict = end == End::lower ? order.less_than : get_commutator(order.less_than);
        const Oid opposite = end == End::lower ? get_commutator(order.less_than) : order.less_than;
        const Oid comparison = limit.exclusive ? strict : get_negator(opposite);
        if (!OidIsValid(comparison))
            return nullptr;
        Expr *test = make_operator(comparison, bound, limit.value);
        castNode(OpExpr, test)->inputcollid = order.collation;
        castNode(OpExpr, test)->location = bound_label;
        if (is_never_null(bound))
            return test;
        NullTest *is_open = makeNode(NullTest);
        is_open->arg = copy_of(bound);
        is_open->nulltesttype = IS_NULL;
        is_open->location = -1;
        return make_orclause(list_of(test, as_expr(is_open)));
    }

    // A child by inheritance, unlike a partition, need not have the constraint of its parent.
    bool is_never_null(Expr *bound) const
    {
        const Var *column = node_as(Var, without_relabel(bound));
        return column != nullptr && column->varattno > 0 &&
               (!entry_->inh || entry_->relkind == RELKIND_PARTITIONED_TABLE) &&
               compat::is_not_null(table_, entry_->relid, column->varattno);
    }

    PlannerInfo *root_;
    RelOptInfo *table_;
    const RangeTblEntry *entry_;
};

bool is_bound(const RestrictInfo *condition)
{
    Node *clause = as_node(condition->clause);
    return has_label(is_orclause(clause) ? nth<Node>(castNode(BoolExpr, clause)->args, 0) : clause,
                     bound_label);
}

List *without_bounds(List *conditions)
{
    List *others = NIL;
    for (RestrictInfo *condition : Each<RestrictInfo>(conditions))
        if (!is_bound(condition))
            others = lappend(others, condition);
    return others;
}

bool has_bounds(const RelOptInfo *table)
{
    for (const RestrictInfo *condition : Each<RestrictInfo>(table->baserestrictinfo))
        if (is_bound(condition))
            return true;
    return false;
}

} // namespace

Expr *make_clip_test(Expr *period, Expr *clip)
{
    Expr *test = make_operator(OID_RANGE_OVERLAP_OP, period, clip);
    castNode(OpExpr, test)->location = clip_label;
    return test;
}

void add_clip_bounds(PlannerInfo *root, RelOptInfo *table)
{
    if (table->reloptkind == RELOPT_BASEREL && root->parse->jointree != nullptr)
        BoundWriter(root, table).visit(as_node(root->parse->jointree));
}

void retire_clip_bounds(PlannerInfo *root, RelOptInfo *table)
{
    if (table->rtekind != RTE_RELATION || !has_bounds(table) || IS_DUMMY_REL(table))
        return;
    // A parent keeps its conditions, by which the executor prunes partitions. Its children have been here
    // before.
    if (planner_rt_fetch(table->relid, root)->inh) {
        table->rows = 0;
        for (const AppendRelInfo *child : Each<AppendRelInfo>(root->append_rel_list))
            if (const RelOptInfo *part = root->simple_rel_array[child->child_relid];
                child->parent_relid == table->relid && part != nullptr)
                table->rows += part->rows;
        return;
    }
    table->baserestrictinfo = without_bounds(table->baserestrictinfo);
    for (IndexOptInfo *index : Each<IndexOptInfo>(table->indexlist))
        index->indrestrictinfo = without_bounds(index->indrestrictinfo);
    const double passing = clauselist_selectivity(root, table->baserestrictinfo, 0, JOIN_INNER, nullptr);
    scale_rows(table, clamp_row_est(table->tuples * passing) / table->rows);
}

} // namespace temporal::sequenced
