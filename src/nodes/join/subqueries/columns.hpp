// Says what the columns of a join with a subquery are, once the subquery's source has taken its place.
#pragma once

#include "nodes/join/subqueries/subquery.hpp"

namespace temporal::join {

class SubqueryColumns {
public:
    // Unless the join computes the aggregates, its one partner for each probe has the value of a min() or
    // max().
    SubqueryColumns(PlannerInfo *root, const RelOptInfo *outer, const RelOptInfo *inner,
                    const Subquery &subquery, bool computes_aggregates)
        : root_(root), outer_(outer), inner_(inner), subquery_(subquery),
          computes_aggregates_(computes_aggregates)
    {
    }

    // The subquery's columns are NULL where this does not hold. It is null if they never are.
    void pad_unless(Expr *matched) { matched_ = matched; }
    // A stand-in is undecided where this holds.
    void set_undecided(Expr *undecided) { undecided_ = undecided; }

    // Returns a copy of an expression that reads only the columns of the outer and the build relation.
    template <typename T>
    T *resolved(T *expression)
    {
        return replaced(expression, [&](Node *node) { return resolve(node); });
    }

    // Returns whether every column that was met could be resolved.
    bool is_complete() const { return is_complete_; }

private:
    Node *resolve(Node *node);
    Expr *value_of(const Var *column);
    Expr *whole_row(const Var *column);
    Expr *padded(Expr *value) const;

    PlannerInfo *root_;
    const RelOptInfo *outer_;
    const RelOptInfo *inner_;
    const Subquery &subquery_;
    bool computes_aggregates_;
    Expr *matched_ = nullptr;
    Expr *undecided_ = nullptr;
    bool is_complete_ = true;
};

} // namespace temporal::join
