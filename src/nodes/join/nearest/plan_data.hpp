// What the planner of a nearest join tells its executor, beyond what every TemporalJoin is told.
//
// The scan tuple may end with two columns that the node computes: whether the probe has found a partner, and
// whether it is undecided.
#pragma once

#include "core/join/nearest/spec.hpp"
#include "nodes/join/plan_data.hpp"

namespace temporal::join {

struct SortForm {
    Oid ordering;
    bool nulls_first;
};

// An Ordering is a list of sort keys, in the form in which a plan can hold it.
struct Ordering {
    List *forms = NIL; // These are packed SortForms.
    List *values = NIL;

    int size() const { return list_length(values); }
    void add(Expr *value, SortForm form)
    {
        values = lappend(values, value);
        forms = lappend(forms, pack(form));
    }
};

struct NearestOptions {
    core::Choice choice;
    Risk risk = Risk::none; // If the choice may fail, this says how.
    bool has_outcome = false;
    bool partners_accumulate = false; // See core::OrderedSpec.
};

struct NearestData {
    NearestOptions options;
    Ordering order; // This is the wanted order of a probe's partners.
    Ordering ties;  // This is the order of build rows that start together, if they are sorted.
    Expr *anchor = nullptr;

    List *private_list() const { return list_of(pack(options), order.forms, ties.forms); }
    List *expression_list() const { return list_of(order.values, ties.values, anchor); }

    static NearestData from(const List *private_list, const List *expression_list)
    {
        return {unpack<NearestOptions>(linitial(private_list)),
                {nth<List>(private_list, 1), nth<List>(expression_list, 0)},
                {nth<List>(private_list, 2), nth<List>(expression_list, 1)},
                nth<Expr>(expression_list, 2)};
    }

    // Each of the two lists follows the items of that of the PlanData. A note on reversed rows may come last.
    static NearestData from(const CustomScan *plan)
    {
        return from(nth<List>(plan->custom_private, list_length(PlanData::from(plan).private_list())),
                    static_cast<List *>(llast(plan->custom_exprs)));
    }
};

Node *create_nearest_state(CustomScan *plan);

} // namespace temporal::join
