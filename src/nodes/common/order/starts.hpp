// Finds the expressions by which rows can be sorted to be in order of start.
#pragma once

#include "recognize/overlap.hpp"

namespace temporal {

// StartOrder says how the rows that agree in the ordered keys follow each other. It says nothing of rows whose
// period is NULL, empty or reversed, nor of those that a NULL start keeps from matching.
enum class StartOrder : uint8 {
    none,
    by_tick, // They are in order of start, but [t and (t may come in either order.
    by_cut,  // They are in order of start.
};

// A Start is an expression by whose ascending order the periods are in order of start.
struct Start {
    Expr *value;
    StartOrder order;
    bool null_is_earliest; // Otherwise it does not matter where the NULLs come.
};

// Returns the Starts of a period. `range` is the expression that the period is read from, or null.
List *starts_of(const PeriodSource &period, Expr *range);
// Returns whether the ticks are ranks. Those are known only once all rows are read, so no order helps.
bool needs_ranks(const PeriodForm &form);

// Returns whether the value is the same for all rows.
bool is_fixed(Expr *value);
Expr *lower_bound_of(Expr *range, Oid range_type);

// These return the default B-tree family of a value's type, and the planner's class for the value in it.
Oid btree_family_of(const void *value);
EquivalenceClass *default_class_of(PlannerInfo *root, Expr *value);

} // namespace temporal
