#include "pg/base/settings.hpp"

#include "core/base/algorithms.hpp"
#include "pg/base/server.hpp"

namespace temporal::settings {

bool enable = true;
int join_algorithm = automatic;
int aggregate_algorithm = automatic;
int join_totals = automatic;
int streaming = automatic;
int parallel_join = automatic;
bool estimates = true;
double cost_factor = 1;
int oip_granules = 0;
int ktree_window = 0;
bool page_reads = true;
bool log_planning = false;

namespace {

// "auto", each algorithm, and the empty entry that ends the list.
template <typename Algorithm, size_t count>
constexpr auto choices(const std::array<Algorithm, count> &algorithms)
{
    std::array<config_enum_entry, count + 2> entries{{{"auto", automatic, false}}};
    for (size_t i = 0; i < count; i++)
        entries[i + 1] = {core::name_of(algorithms[i]), static_cast<int>(algorithms[i]), false};
    return entries;
}

constexpr auto join_choices = choices(core::join_algorithms);
constexpr auto aggregate_choices = choices(core::aggregate_algorithms);
constexpr std::array<config_enum_entry, 4> when_choices{
    {{"auto", automatic, false}, {"always", always, false}, {"never", never, false}}};
constexpr std::array<config_enum_entry, 5> parallel_choices{{{"auto", automatic, false},
                                                             {"copied", copied, false},
                                                             {"shared", shared, false},
                                                             {"exchanged", exchanged, false}}};

} // namespace

void define()
{
    DefineCustomBoolVariable("temporal_ext.enable", "Lets plain SQL use temporal nodes and estimates.",
                             "valid_time() works either way.", &enable, true, PGC_USERSET, GUC_EXPLAIN, nullptr,
                             nullptr, nullptr);
    DefineCustomEnumVariable("temporal_ext.join_algorithm", "Forces TemporalJoin with this algorithm.", nullptr,
                             &join_algorithm, automatic, join_choices.data(), PGC_USERSET, GUC_EXPLAIN, nullptr,
                             nullptr, nullptr);
    DefineCustomEnumVariable("temporal_ext.aggregate_algorithm", "Forces the algorithm of TemporalAggregate.",
                             "An aggregate that it cannot compute goes to one that can.", &aggregate_algorithm,
                             automatic, aggregate_choices.data(), PGC_USERSET, GUC_EXPLAIN, nullptr, nullptr,
                             nullptr);
    DefineCustomEnumVariable(
        "temporal_ext.join_totals", "Lets TemporalJoin aggregate without finding the pairs.",
        "With auto it does so where that is cheaper, unless an algorithm is forced.", &join_totals, automatic,
        when_choices.data(), PGC_USERSET, GUC_EXPLAIN, nullptr, nullptr, nullptr);
    DefineCustomEnumVariable("temporal_ext.streaming",
                             "Lets the nodes return results while they read ordered input.",
                             "With auto they do so where that is cheaper.", &streaming, automatic,
                             when_choices.data(), PGC_USERSET, GUC_EXPLAIN, nullptr, nullptr, nullptr);
    DefineCustomEnumVariable("temporal_ext.parallel_join",
                             "Forces the way in which workers divide a TemporalJoin.",
                             "A join that cannot be divided so goes by cost.", &parallel_join, automatic,
                             parallel_choices.data(), PGC_USERSET, GUC_EXPLAIN, nullptr, nullptr, nullptr);
    DefineCustomBoolVariable("temporal_ext.estimates", "Estimates the rows of temporal conditions jointly.",
                             nullptr, &estimates, true, PGC_USERSET, GUC_EXPLAIN, nullptr, nullptr, nullptr);
    DefineCustomRealVariable("temporal_ext.cost_factor", "Multiplies the temporal nodes' own cost.", nullptr,
                             &cost_factor, 1, 0, 1e10, PGC_USERSET, GUC_EXPLAIN, nullptr, nullptr, nullptr);
    DefineCustomIntVariable("temporal_ext.oip_granules", "Sets the number of granules of the oip join.",
                            "0 derives it from the input.", &oip_granules, 0, 0, INT_MAX, PGC_USERSET,
                            GUC_EXPLAIN, nullptr, nullptr, nullptr);
    DefineCustomIntVariable("temporal_ext.ktree_window", "Sets how far out of time order ktree expects a row.",
                            "0 derives it from statistics.", &ktree_window, 0, 0, INT_MAX, PGC_USERSET,
                            GUC_EXPLAIN, nullptr, nullptr, nullptr);
    DefineCustomBoolVariable("temporal_ext.page_reads",
                             "Lets the nodes read a sequential scan a page at a time.", nullptr, &page_reads,
                             true, PGC_USERSET, GUC_EXPLAIN, nullptr, nullptr, nullptr);
    DefineCustomBoolVariable("temporal_ext.log_planning", "Reports how each join and aggregate was planned.",
                             nullptr, &log_planning, false, PGC_USERSET, 0, nullptr, nullptr, nullptr);
    MarkGUCPrefixReserved("temporal_ext");
}

} // namespace temporal::settings
