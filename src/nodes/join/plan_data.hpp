// What the planner of TemporalJoin tells its executor.
//
// The first child is the probe side and the second the build side. The scan tuple has the columns of the first,
// then those of the second, then any that the node computes. A node that looks rows up has one child
// instead, a nested loop over those two: see pg/internals/lookup_loop.hpp.
#pragma once

#include "core/exchange/division.hpp"
#include "core/join/ordered/spec.hpp"
#include "nodes/join/totals/plan_data.hpp"
#include "pg/input/risk.hpp"
#include "recognize/overlap.hpp"

namespace temporal::join {

using core::build_side;
using core::BySide;
using core::probe_side;
using core::Side;

inline constexpr const char *node_name = "TemporalJoin";

// A role says what becomes of a clause that decides which rows match.
enum Role : int {
    key_role,
    overlap_role,
    condition_role,
    probe_guard_role, // A guard reads that side alone.
    build_guard_role,
};

constexpr Role guard_role(Side side)
{
    return side == probe_side ? probe_guard_role : build_guard_role;
}

// This says how a node that aggregates its own results puts them into groups.
enum class GroupBy : uint8 {
    nothing, // It returns the results themselves.
    keys,    // Without any key there is one group, even if there are no results.
    probe,   // Each probe that has a result is a group. Padding counts for no aggregate.
};

// A KeySort says how both children of an ordered join are sorted by one of its keys.
struct KeySort {
    int key;
    Oid ordering;
    Oid collation;
    bool nulls_first;
};

// The work is spread over processes in one of these ways. All but the first are parallel-aware.
enum class Spread : uint8 {
    serial,
    probes_copied, // Each worker has a part of the build side, and reads all probes. It is for totals only.
    copied,        // Each has a part of the probes, and reads the whole build side.
    shared,    // Each has a part of the probes. They make one build side together, or else exchange both sides.
    exchanged, // Each reads a part of both sides, and joins slices of both.
};

struct Options {
    core::JoinAlgorithm algorithm = core::JoinAlgorithm::sweep;
    Spread spread = Spread::serial;
    bool pairs = true;
    bool looks_up = false;   // The build side is looked up for each probe.
    bool searches = false;   // See core::JoinSpec.
    bool is_nearest = false; // Each probe gets only its first partners: see nearest/plan_data.hpp.
    bool is_ordered = false; // Both children are in order of the keys and then of start.
    core::Pace pace = core::Pace::by_start;
    BySide<core::Yield> yields{};
    BySide<PeriodForm> period_forms;
    RankOrder order;
    Recheck recheck = Recheck::never;
    BySide<Risk> risks{};         // This says how each side's guards and bounds can fail.
    BySide<int> carriers{-1, -1}; // This column of the scan tuple gets the piece when that side is padded.

    GroupBy group_by = GroupBy::nothing;
    bool computes_totals = false;     // Totals take the place of the algorithm and its pairs.
    bool one_probe_per_group = false; // A group is finished when its probe is.
    double memory_for_groups = 0;     // The join leaves this fraction of the node's memory to them.

    bool is_sequenced() const { return core::is_pieces(yields[0]) || core::is_pieces(yields[1]); }

    // A row must meet all its partners in one place if it yields anything by itself, or is a group.
    std::optional<core::Division> division() const
    {
        if (spread <= Spread::copied)
            return std::nullopt;
        if (yields[build_side] != core::Yield::nothing)
            return core::Division::both_inputs;
        return yields[probe_side] != core::Yield::nothing || one_probe_per_group ? core::Division::first_input
                                                                                 : core::Division::pairs;
    }
};

struct PlanData {
    Options options;
    List *key_forms = NIL; // packed KeyForms
    List *roles = NIL;     // one for each clause

    List *clauses = NIL; // cheapest first, as the server would evaluate them
    BySide<List *> periods{};
    BySide<List *> keys{};

    // The rest is for a node that aggregates its results. The last columns of its scan tuple are the Aggrefs.
    List *group_forms = NIL; // packed KeyForms
    List *group_keys = NIL;
    List *result_filters = NIL;   // these apply before the grouping, and the plan's own filter after it
    List *aggregate_inputs = NIL; // for each Aggref, a list of its FILTER, which may be null, and its arguments
    TotalsPlan totals;            // this is empty unless the options say that the node computes totals

    List *key_sorts = NIL; // packed KeySorts, the major one first

    List *clauses_with(std::initializer_list<int> wanted) const
    {
        List *found = NIL;
        for (int i = 0; i < list_length(clauses); i++)
            if (std::ranges::count(wanted, list_nth_int(roles, i)) > 0)
                found = lappend(found, list_nth(clauses, i));
        return found;
    }

    // Returns the clauses that every candidate pair is tested with.
    List *pair_conditions() const
    {
        return options.recheck == Recheck::always ? clauses_with({condition_role, overlap_role})
                                                  : clauses_with({condition_role});
    }

    // Returns the clauses for a pair with a doubtful row. They include the others.
    List *rechecked_conditions() const
    {
        if (options.risks != BySide<Risk>{})
            return clauses_with({condition_role, overlap_role, probe_guard_role, build_guard_role});
        return options.recheck == Recheck::never ? pair_conditions()
                                                 : clauses_with({condition_role, overlap_role});
    }

    List *private_list() const
    {
        return list_of(pack(options), key_forms, roles, group_forms, totals.private_list(), key_sorts);
    }
    List *expression_list() const
    {
        return list_of(clauses, periods[0], periods[1], keys[0], keys[1], group_keys, result_filters,
                       aggregate_inputs, totals.expression_list());
    }

    static PlanData from(const List *private_list, const List *expression_list)
    {
        const auto expressions = [&](int place) { return nth<List>(expression_list, place); };
        return {unpack<Options>(linitial(private_list)),
                nth<List>(private_list, 1),
                nth<List>(private_list, 2),
                expressions(0),
                {expressions(1), expressions(2)},
                {expressions(3), expressions(4)},
                nth<List>(private_list, 3),
                expressions(5),
                expressions(6),
                expressions(7),
                TotalsPlan::from(nth<List>(private_list, 4), expressions(8)),
                nth<List>(private_list, 5)};
    }

    static PlanData from(const CustomScan *plan) { return from(plan->custom_private, plan->custom_exprs); }
};

extern const CustomScanMethods scan_methods;

} // namespace temporal::join
