// Reads the windows of a query level from the paths that the server has made for them.
#pragma once

#include "nodes/aggregate/plan_data.hpp"

namespace temporal::aggregate {

// A Limit is a condition such as rank() <= 3, which the server has taken from the query above.
struct Limit {
    OpExpr *condition;
    core::RankKind kind;
    Expr *value;
    bool excludes_value;
    double expected; // This is the greatest rank that is expected to pass.
};

struct Window {
    WindowAggPath *path; // This is a copy of the server's, without its conditions.
    List *functions;
    std::optional<Limit> limit;

    const WindowClause *clause() const { return path->winclause; }
    // Returns the functions for which rank_kind_of() has an answer, or the others.
    List *functions_that_rank(bool ranks) const;
};

struct Windows {
    List *windows = NIL;
    List *conditions = NIL; // The query above relies on these being applied to the rows.
    PathTarget *target = nullptr;

    // The relation must have the server's paths.
    static Windows of(PlannerInfo *root, const RelOptInfo *relation);

    bool can_run_in_workers(PlannerInfo *root) const;
    // Returns the window with the tightest limit, or null.
    Window *limited() const;
    // Returns whether the rows beyond a window's limit make no difference to any function of those within it.
    bool ignore_rows_beyond(const Window &limited) const;
};

std::optional<core::RankKind> rank_kind_of(const WindowFunc *function);

} // namespace temporal::aggregate
