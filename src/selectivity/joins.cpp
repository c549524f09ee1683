// The selectivities of overlap joins are corrected here.
//
// The server multiplies the selectivities of a join's conditions, and trusts what is cached in a RestrictInfo.
// So before it sizes any join we give one condition of each overlap the selectivity of the whole, and the
// others 1.
#include "pg/internals/planner_state.hpp"
#include "recognize/marker_functions.hpp"
#include "selectivity/corrections.hpp"
#include "selectivity/jit.hpp"
#include "selectivity/links.hpp"
#include "selectivity/model.hpp"

namespace temporal {

namespace {

// An edge is one overlap among the conditions of a link, with the equalities beside it.
struct Edge {
    const Overlap *overlap;
    std::array<Relids, 2> sides;
    LinkKeys keys{};
    bool excludes_self = false;

    JoinType type = JOIN_INNER;
    int kept_side = 0; // A left, semi or anti join keeps the rows of this side.

    double selectivity = 1; // The overlap passes this fraction of the pairs with equal keys.
    double outer_selectivity = 1;
};

// An outer, semi or anti join has the conditions between its two sides, except those that filter its result.
void find_join_type(PlannerInfo *root, Edge &edge)
{
    const RestrictInfo *condition = nth<RestrictInfo>(edge.overlap->clauses, 0);
    for (const SpecialJoinInfo *join : Each<SpecialJoinInfo>(root->join_info_list))
        for (const int side : {0, 1})
            if (bms_is_subset(edge.sides[side], join->syn_lefthand) &&
                bms_is_subset(edge.sides[1 - side], join->syn_righthand) &&
                (join->jointype == JOIN_SEMI || !condition->is_pushed_down)) {
                edge.type = join->jointype;
                edge.kept_side = side;
            }
}

// Tells whether a condition keeps a row from matching itself, as "a.id < b.id" and "a.id <> b.id" do.
bool tells_rows_apart(const RestrictInfo *condition)
{
    const OpExpr *call = node_as(OpExpr, condition->clause);
    if (call == nullptr || list_length(call->args) != 2)
        return false;
    const Var *left = node_as(Var, without_relabel(nth<Expr>(call->args, 0)));
    const Var *right = node_as(Var, without_relabel(nth<Expr>(call->args, 1)));
    const Oid kind = get_oprrest(call->opno);
    return left && right && left->varattno == right->varattno &&
           (kind == F_NEQSEL || kind == F_SCALARLTSEL || kind == F_SCALARGTSEL);
}

// A join of several relations has no size yet. It is seldom far from that of the largest.
double rows_of(PlannerInfo *root, Relids relids)
{
    double rows = 1;
    for (int index = -1; (index = bms_next_member(relids, index)) >= 0;)
        rows = std::max(rows, root->simple_rel_array[index]->rows);
    return rows;
}

bool estimate_edge(PlannerInfo *root, Edge &edge)
{
    const std::array rows{rows_of(root, edge.sides[0]), rows_of(root, edge.sides[1])};
    const auto is_kept = [&](int side) {
        return edge.type == JOIN_FULL || (edge.type != JOIN_INNER && side == edge.kept_side);
    };
    const std::optional<JoinEstimate> estimate = estimate_join(
        root, {*edge.overlap, edge.keys.expressions, rows, edge.keys.selectivity, edge.excludes_self},
        {is_kept(0), is_kept(1)});
    if (!estimate || edge.keys.selectivity <= 0)
        return false;

    // The server has no term for the padded rows of an outer join, only a lower limit.
    double with_padded = estimate->pairs;
    for (const int side : {0, 1})
        with_padded += is_kept(side) ? rows[side] * (1 - estimate->coverage[side].matched) : 0;
    const double with_same_key = rows[0] * rows[1] * edge.keys.selectivity;
    edge.selectivity = std::max(estimate->pairs, 1.0) / with_same_key;
    edge.outer_selectivity = edge.type == JOIN_SEMI || edge.type == JOIN_ANTI
                                 ? estimate->coverage[edge.kept_side].matched
                                 : std::max(with_padded, 1.0) / with_same_key;
    return true;
}

// Returns the overlaps of a link that share no condition, such as those of valid time and of transaction time.
// The first gets the keys.
List *find_edges(PlannerInfo *root, const Link &link)
{
    List *edges = NIL;
    List *unused = link.conditions;
    for (const Overlap *overlap : Each<Overlap>(find_overlaps({root, link.sides[0], link.sides[1]}, unused))) {
        if (list_difference_ptr(overlap->clauses, unused) != NIL)
            continue;
        auto *edge = create<Edge>(Edge{overlap, link.sides});
        find_join_type(root, *edge);
        if (edges == NIL)
            edge->keys = find_keys(root, link);
        List *others = list_difference_ptr(unused, overlap->clauses);
        for (const RestrictInfo *condition : Each<RestrictInfo>(others))
            edge->excludes_self |= tells_rows_apart(condition);
        if (estimate_edge(root, *edge)) {
            edges = lappend(edges, edge);
            unused = others;
        }
    }
    return edges;
}

// This class knows which periods inner joins have tied together. If a overlaps b and c, then b and c are close,
// and that they overlap too says little more. So we count only a spanning tree of the overlaps, of the most
// selective ones: for three periods that is at most a third off.
class Ties {
public:
    // Returns false if the periods were tied already.
    bool tie(const Overlap &overlap)
    {
        const int first = set_of(overlap.periods[0]);
        const int second = set_of(overlap.periods[1]);
        for (int i = 0; i < list_length(sets_); i++)
            if (list_nth_int(sets_, i) == second)
                lfirst_int(list_nth_cell(sets_, i)) = first;
        return first != second;
    }

private:
    // A period is known by its columns, however it is spelled.
    int set_of(const PeriodSource &period)
    {
        List *columns = pull_var_clause(as_node(period.expressions), PVC_RECURSE_PLACEHOLDERS);
        for (int i = 0; i < list_length(periods_); i++)
            if (List *known = nth<List>(periods_, i);
                list_difference(known, columns) == NIL && list_difference(columns, known) == NIL)
                return list_nth_int(sets_, i);
        periods_ = lappend(periods_, columns);
        sets_ = lappend_int(sets_, list_length(sets_));
        return llast_int(sets_);
    }

    List *periods_ = NIL;
    List *sets_ = NIL;
};

// Returns how many times the rows of the join are those that the server expects.
double growth_of(PlannerInfo *root, const Edge &edge)
{
    // The server expects an anti join to keep nearly all its rows.
    if (edge.type == JOIN_ANTI)
        return 1;
    const Selectivity servers = clauselist_selectivity(root, edge.overlap->clauses, 0, JOIN_INNER,
                                                       make_inner_join_info(edge.sides[0], edge.sides[1]));
    return servers > 0 ? edge.outer_selectivity / servers : 1;
}

// A selectivity cannot exceed 1. Where time filters or filters make equal keys more likely than the server
// thinks, the rest goes to the first key.
void store(const Edge &edge)
{
    const bool by_rows = edge.type == JOIN_SEMI || edge.type == JOIN_ANTI;
    for (RestrictInfo *condition : Each<RestrictInfo>(edge.overlap->clauses)) {
        const bool is_first = condition == linitial(edge.overlap->clauses);
        set_inner_selectivity(condition, is_first ? edge.selectivity : 1);
        set_outer_selectivity(condition, is_first ? edge.outer_selectivity : 1);
    }

    for (RestrictInfo *equality : Each<RestrictInfo>(edge.keys.equalities)) {
        const bool first_key =
            list_member(call_of(equality->clause).arguments, linitial(edge.keys.expressions[0]));
        const double alone = first_key ? edge.keys.selectivity : 1;
        if (edge.selectivity > 1)
            set_inner_selectivity(equality, first_key ? alone * edge.selectivity : 1);
        if (by_rows)
            set_outer_selectivity(equality, 1);
        else if (edge.outer_selectivity > 1)
            set_outer_selectivity(equality, first_key ? alone * edge.outer_selectivity : 1);
    }
}

bool is_window_of_a_scan(PlannerInfo *root, const Expr *window, Relids relids)
{
    for (int index = -1; (index = bms_next_member(relids, index)) >= 0;)
        if (const RelOptInfo *relation = root->simple_rel_array[index])
            for (const RestrictInfo *filter : Each<RestrictInfo>(relation->baserestrictinfo))
                if (const Function call = call_of(filter->clause);
                    call.oid == F_RANGE_OVERLAPS && equal(call.argument(1), window))
                    return true;
    return false;
}

// The pieces of a sequenced outer join are tested against the clip, which the server takes one in a hundred to
// pass. The scans have dropped the rows outside the clip, so only a few gaps fail.
void correct_clips(PlannerInfo *root)
{
    for (int index = -1; (index = bms_next_member(root->all_baserels, index)) >= 0;)
        for (RestrictInfo *condition : Each<RestrictInfo>(root->simple_rel_array[index]->joininfo)) {
            const Function call = call_of(condition->clause);
            if (call.oid != F_RANGE_OVERLAPS || contain_var_clause(as_node(call.argument(1))) ||
                !contains(call.argument(0), [](Node *node) { return carrier_call(node) != nullptr; }) ||
                !is_window_of_a_scan(root, call.argument(1), condition->required_relids))
                continue;
            set_inner_selectivity(condition, 1);
            set_outer_selectivity(condition, 1);
        }
}

} // namespace

void correct_join_selectivities(PlannerInfo *root)
{
    List *links = find_links(root);
    if (links == NIL)
        return;
    correct_clips(root);
    if (Level::of(root) == nullptr)
        return;
    List *edges = NIL;
    for (const Link *link : Each<Link>(links))
        edges = list_concat(edges, find_edges(root, *link));
    list_sort(edges, [](const ListCell *a, const ListCell *b) {
        const double first = static_cast<Edge *>(lfirst(a))->selectivity;
        const double second = static_cast<Edge *>(lfirst(b))->selectivity;
        return (first > second) - (first < second);
    });

    Ties ties;
    for (Edge *edge : Each<Edge>(edges)) {
        for (const int side : {0, 1})
            if (RelOptInfo *table = sole_relation(root, edge->sides[side]))
                correct_lookups(root, table, edge->overlap->clauses, std::min(edge->selectivity, 1.0),
                                rows_of(root, edge->sides[1 - side]));
        if (edge->type == JOIN_INNER && !ties.tie(*edge->overlap))
            edge->selectivity = edge->outer_selectivity = 1;
        JitJudge::note_correction(growth_of(root, *edge));
        store(*edge);
    }
}

} // namespace temporal
