// A lateral subquery, or the stand-in for one in an expression, as the other input of a join.
#pragma once

#include "rewrite/subqueries/shape.hpp"

namespace temporal::join {

// Reach says which of the outer rows get to a subquery in an expression.
struct Reach {
    List *conditions = NIL;    // A row that fails one of these does not.
    bool is_exact = false;     // A row that passes them all does.
    double share = 1;          // The subquery is run so many times for each row.
    bool in_condition = false; // The subquery is needed by WHERE or ON.
    bool in_select_list = false;
    bool in_sort_key = false;
};

// This is worked out once for each FROM item, whatever it is joined to.
class Subquery {
public:
    // Returns null unless the relation is a lateral subquery.
    static Subquery *of(PlannerInfo *root, RelOptInfo *rel);

    Query *query;
    bool is_stand_in;
    // The server runs this path for each outer row. For a stand-in it is that of the subquery as written.
    Path *servers_path = nullptr;
    Cost servers_cost = 0; // One run of it costs so much, as far as it is read.
    Reach reach;
    List *fallbacks = NIL; // These SubPlans answer the rows that a stand-in leaves undecided.

    // Plans the source of the subquery as a relation of this level, once. Returns null, or why that cannot be.
    const char *decorrelate();

    // The rest is set by decorrelate(). Its expressions read the build relation and the outer relations.
    RelOptInfo *build = nullptr;
    subqueries::Shape shape; // An output that the query does not need is null.
    Var *found = nullptr;
    Var *undecided = nullptr;

    Subquery(PlannerInfo *root, RelOptInfo *rel);

private:
    const char *prepare();
    const char *recover_having(bool is_changed);
    void drop_unused_outputs();
    void plan_source();

    PlannerInfo *root_;
    RelOptInfo *rel_;
    bool is_prepared_ = false;
    const char *refusal_ = nullptr;
};

} // namespace temporal::join
