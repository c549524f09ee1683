// PlanData is what the planner of TemporalAggregate tells its executor.
//
// The scan tuple has the child's columns, then the period if it is not among them, then the columns that the
// node computes. Whatever reads the period's column gets the piece.
#pragma once

#include "core/aggregate/spec.hpp"
#include "core/exchange/division.hpp"
#include "pg/base/expressions.hpp"
#include "pg/period/period_form.hpp"

namespace temporal::aggregate {

inline constexpr const char *node_name = "TemporalAggregate";

// These are the columns that a step of a window can compute. The first three are in the order of
// core::RankKind.
enum class WindowColumn : uint8 { row_number, rank, dense_rank, start_of_row, number_of_row };

struct Options {
    core::AggregateAlgorithm algorithm = core::AggregateAlgorithm::sweep;
    core::Product product = core::Product::states;
    PeriodForm period_form;
    RankOrder order;
    int period_column = -1;
    size_t disorder = 0; // The statistics expect a row at most this many places out of order.
    bool sweeps = true;  // See core::StateSpec.
    bool tallies = false;
    double depth = 1;                         // This many rows of a group are expected to be valid at once.
    std::optional<core::Division> division{}; // Workers exchange their rows if there is one.

    // The input is sorted by this many of the first keys. See core::InputOrder for the rest.
    int ordered_keys = 0;
    bool by_all_keys = false;
    bool by_start = false;

    int peer_keys = 0; // This many of the sort keys are the window's own. The rest break ties.
    core::RankKind limited = core::RankKind::row_number; // The limit applies to this kind of rank.
    bool excludes_limit = false;                         // The condition is rank < limit.

    bool streams() const { return ordered_keys > 0 || by_start; }
};

struct PlanData {
    Options options;
    List *key_forms = NIL; // These are packed KeyForms, one for each key.
    // For each computed column, this has a packed Computation, or for a step of a window a packed WindowColumn.
    List *computations = NIL;
    List *sort_clauses = NIL; // There is one for each sort key.

    List *period = NIL;
    List *keys = NIL;
    List *inputs = NIL;    // For each aggregate, this lists the expressions that are stored for it.
    List *fractions = NIL; // For each aggregate, this lists its direct arguments.
    List *gap = NIL;       // This and the limit have one expression, or none.
    List *limit = NIL;
    List *sort_keys = NIL;
    List *alike = NIL; // An island ends where one of these changes.

    bool is_step_of_window() const
    {
        return options.product == core::Product::ranks || options.product == core::Product::ordered_members;
    }

    List *private_list() const
    {
        return list_of(as_node(pack(options)), as_node(key_forms), as_node(computations),
                       as_node(sort_clauses));
    }
    List *expression_list() const
    {
        return list_of(period, keys, inputs, fractions, gap, limit, sort_keys, alike);
    }

    static PlanData from(const List *private_list, const List *expression_list)
    {
        const auto own = [&](int index) { return nth<List>(private_list, index); };
        const auto expressions = [&](int index) { return nth<List>(expression_list, index); };
        return {unpack<Options>(linitial(private_list)),
                own(1),
                own(2),
                own(3),
                expressions(0),
                expressions(1),
                expressions(2),
                expressions(3),
                expressions(4),
                expressions(5),
                expressions(6),
                expressions(7)};
    }

    static PlanData from(const CustomScan *plan) { return from(plan->custom_private, plan->custom_exprs); }

    // Returns the expressions of the computed columns.
    List *computed_in(const CustomScan *plan) const
    {
        return list_copy_tail(get_tlist_exprs(plan->custom_scan_tlist, true),
                              list_length(plan->custom_scan_tlist) - list_length(computations));
    }
};

extern const CustomScanMethods scan_methods;

} // namespace temporal::aggregate
