// PlanData is what the planner of TemporalAggregate tells its executor.
//
// The scan tuple has the child's columns, then the period if it is not among them, then the Aggrefs that the
// node computes. Whatever reads the period's column gets the piece.
#pragma once

#include "core/aggregate/spec.hpp"
#include "pg/base/expressions.hpp"
#include "pg/period/period_form.hpp"

namespace temporal::aggregate {

inline constexpr const char *node_name = "TemporalAggregate";

struct Options {
    core::AggregateAlgorithm algorithm = core::AggregateAlgorithm::sweep;
    core::Product product = core::Product::states;
    PeriodForm period_form;
    RankOrder order;
    int period_column = -1;
    size_t disorder = 0; // The statistics expect a row at most so many places out of order.
};

struct PlanData {
    Options options;
    List *key_forms = NIL; // These are packed KeyForms, one for each key.

    List *period = NIL;
    List *keys = NIL;
    // This lists, for each Aggref, the expressions that are stored for it. A native one takes at most one
    // value, NULL if its FILTER fails. Any other takes its FILTER, if it has one, and its arguments.
    List *inputs = NIL;

    List *private_list() const { return list_of(as_node(pack(options)), as_node(key_forms)); }
    List *expression_list() const { return list_of(period, keys, inputs); }

    static PlanData from(const List *private_list, const List *expression_list)
    {
        return {unpack<Options>(linitial(private_list)), nth<List>(private_list, 1),
                nth<List>(expression_list, 0), nth<List>(expression_list, 1), nth<List>(expression_list, 2)};
    }

    static PlanData from(const CustomScan *plan) { return from(plan->custom_private, plan->custom_exprs); }
};

extern const CustomScanMethods scan_methods;

} // namespace temporal::aggregate
