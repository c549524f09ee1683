// Sorts the clauses of a join into what TemporalJoin needs: an overlap, keys, and the rest.
#pragma once

#include "nodes/join/plan_data.hpp"

namespace temporal::join {

// Returns whether the expression reads a column of the relation.
bool reads(const void *expression, const RelOptInfo *rel);
// Returns the columns of the relation that the expressions read, each once.
List *columns_of(List *expressions, const RelOptInfo *rel);

// A join with its outer relation as the probe side.
struct Join {
    BySide<RelOptInfo *> rels;
    PlanData data;
    BySide<Expr *> carriers{}; // only a sequenced join has them
    List *filters = NIL;       // these apply to the result, padded rows included

    List *aggregates = NIL; // if the node computes them, the filters apply to its groups

    Overlap overlap() const;
    bool can_run_in_parallel() const;
    // Returns the same join with the sides exchanged.
    Join mirrored() const;
};

// Returns the inner join that goes by this overlap. All the RestrictInfos decide which rows match.
Join join_by(PlannerInfo *root, BySide<RelOptInfo *> rels, const Overlap &overlap, List *clauses);

// Returns the expressions of these RestrictInfos in the order in which the server would evaluate them.
List *in_order_of_evaluation(PlannerInfo *root, List *clauses);

// Returns whether the clause is one of ON. An outer join gets those of WHERE in the same list.
bool decides_matches(const RestrictInfo *clause, JoinType type, Relids joined);

// Returns whether these RestrictInfos make an outer join of these relations a sequenced one, which only we can
// run.
bool splits_periods(List *clauses, JoinType type, Relids joined);

// Returns nothing if the clauses hold neither an overlap nor an inequality. The type is one of inner, left,
// full, semi and anti.
std::optional<Join> analyse_join(PlannerInfo *root, BySide<RelOptInfo *> rels, JoinType type, List *clauses,
                                 Relids joined, LoneInequalities lone = LoneInequalities::accepted);

} // namespace temporal::join
