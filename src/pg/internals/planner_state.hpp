// These functions change the planner's structures, or fake them, where the server has no interface. README.md
// says what each assumes.
#pragma once

#include "pg/base/expressions.hpp"

namespace temporal {

// Returns a PlannerInfo that has just enough to fold constants and to inline a function.
PlannerInfo *make_bare_planner(Query *query, PlannerGlobal *dependencies);

// Returns the description of an inner join, which the planner makes only once it gets to that join.
SpecialJoinInfo *make_inner_join_info(Relids left, Relids right);

// These overwrite a condition's cached selectivity, the first for inner joins and the second for all others.
void set_inner_selectivity(RestrictInfo *condition, double selectivity);
void set_outer_selectivity(RestrictInfo *condition, double selectivity);
// Returns the selectivity of a condition on one table, if the planner has worked it out.
std::optional<double> known_selectivity(const RestrictInfo *condition);
// Returns a copy whose selectivity the planner trusts in an index scan too, as if it read that table alone.
RestrictInfo *with_selectivity(const RestrictInfo *condition, const RelOptInfo *table, double selectivity);

// Prices an index scan again, for so many lookups and as if it had these IndexClauses.
void recost_index_scan(PlannerInfo *root, IndexPath *scan, List *clauses, double lookups);

// Multiplies the rows of a relation and of its finished paths, and leaves their costs as they are.
void scale_rows(RelOptInfo *relation, double factor);

// Returns the server's estimate of the distinct keys of a table, as if its scan returned so many rows.
double count_groups_in_rows(PlannerInfo *root, RelOptInfo *table, List *keys, double rows);

// Keeps an outer join above all the joins that were written on its left side.
void pin_left_side(SpecialJoinInfo *join);
// Makes the join conditions of a relation that read no column ordinary ones, which are evaluated for each row.
void stop_gating(RelOptInfo *relation);

// Lets workers run a correlated subplan, which the planner never does. It must read no parameters but its own
// arguments, and be otherwise safe. Returns false, and changes nothing, if it has workers or subqueries itself.
//
// Only this copy of the SubPlan is flagged, and is then no longer equal to others. So it must not be part of a
// sort key, which the pathkeys have copied. Those need no flag: the join returns only columns and keeps its
// workers, and the leader computes the key above the Gather.
bool allow_in_workers(PlannerInfo *root, SubPlan *subplan);

// Returns how many arguments a range constructor takes, or 0 if the function is none. Each range type has
// constructors with OIDs of their own, so they are told by their address.
int range_constructor_arguments(Oid function);

} // namespace temporal
