// What has been worked out for one query level is remembered here while that level is planned.
//
// The planner asks about the same periods for each order of the joins, with nothing changed but the rows. So
// all that does not depend on the rows is done once for each input, and once for each pair of inputs.
#pragma once

#include "pg/base/settings.hpp"
#include "statistics/statistics.hpp"

namespace temporal {

inline bool estimates_are_on()
{
    return settings::enable && settings::estimates;
}

// An input is the statistics of a table's periods and of some of their keys, narrowed to its time filter.
class Input {
public:
    Input(const InputStatistics &statistics, core::Host &host);

    // These are the figures that describe an input by itself. They may take a second draw.
    struct Alone {
        core::Neighbours neighbours;
        double closer; // The time filter makes an overlap so many times as likely.
        double long_lived_fraction;
        double disorder;
    };
    const Alone &alone() const;

    InputStatistics statistics;
    core::ArrivalModel arrivals;

private:
    mutable std::optional<Alone> alone_;
};

struct InputPair {
    std::array<const Input *, 2> sides;
    bool knows_all_keys;
    core::PairFractions fractions;
    double closer; // The time filters make an overlap so many times as likely.
};

// A row is long-lived if it lasts over this fraction of the time range.
inline constexpr double long_life = 0.01;

// A level and all that it returns point into the cache of statistics. They last until code that may plan a
// query runs, as the server's selectivity functions may.
class Level {
public:
    // Returns null if estimates are off, or if the level is too cheap for them.
    static Level *of(PlannerInfo *root);
    // Tells the level of a join that its scans do not show, such as one with a subquery, and of what it costs.
    static void raise_stakes(PlannerInfo *root, Cost cost);

    const Budget &budget() const { return *budget_; }
    // Returns the distinct keys of all rows, once they have been noted.
    std::optional<double> known_groups(List *keys) const;
    void note_groups(List *keys, double groups);
    // Returns the TableInputs of a period, as trace_inputs() does.
    List *trace(const PeriodSource &period, List *keys);
    // These take what trace() has returned, and return null if there are no statistics.
    const Input *input(const TableInput &table, List *keys);
    const InputPair *pair(const TableInput &a, const TableInput &b);

private:
    Level(PlannerInfo *root, const std::optional<Budget> &budget);

    // Runs work() in memory that outlives the join order that is being tried.
    template <typename Work>
    auto lastingly(Work work);
    const InputPair *make_pair(const TableInput &a, const TableInput &b);

    PlannerInfo *root_;
    std::optional<Budget> budget_;
    uint64 generation_;
    MemoryContextCallback on_reset_{};
    ServerHost *host_ = nullptr;
    // What is known is filed under the first relation that it reads, so that a search stays short.
    struct File {
        List *groups;
        List *traces;
        List *inputs;
        List *pairs;
    };
    File &file_for(const void *expressions) const;
    std::span<File> files_;
};

} // namespace temporal
