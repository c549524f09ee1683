// The temporal_ext.* settings.
#pragma once

namespace temporal::settings {

// The value of the algorithm settings that leaves the choice to the planner.
inline constexpr int automatic = -1;
inline constexpr int never = 0;
inline constexpr int always = 1;
// These are the other values of parallel_join.
enum : int { copied, shared, exchanged };

extern bool enable;
extern int join_algorithm;      // a core::JoinAlgorithm, or automatic
extern int aggregate_algorithm; // a core::AggregateAlgorithm, or automatic
extern int join_totals;         // always, never, or automatic
extern int streaming;           // always, never, or automatic
extern int parallel_join;
extern bool estimates;
extern double cost_factor;
extern int oip_granules;
extern int ktree_window;
extern bool page_reads;
extern bool log_planning;

// Returns whether TemporalJoin is to run each join that it can, whatever that costs.
inline bool forces_joins()
{
    return join_algorithm != automatic || streaming == always;
}

void define();

} // namespace temporal::settings
