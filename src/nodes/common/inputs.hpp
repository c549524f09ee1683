// Gives the core the inputs of a node: straight from the child plans, or ranked, or in slices.
#pragma once

#include "nodes/common/parallel/teamwork.hpp"
#include "pg/input/ranks.hpp"
#include "pg/input/row_loader.hpp"

namespace temporal {

// A Preparation changes the rows of a node's only input before they are exchanged, in the host's memory.
class Preparation {
public:
    virtual void prepare(Exchange::Input &input) = 0;

protected:
    ~Preparation() = default;
};

class Inputs {
public:
    struct Options {
        RankOrder order;
        bool builds_ranges; // The periods of the core are turned back into ranges.
        // The server's join could read either input first, and so never start the other.
        bool may_start_with_either = false;
        // A parallel-aware node without a division exchanges no rows: each worker has its inputs to itself.
        std::optional<core::Division> division = std::nullopt;
        size_t memory = get_hash_memory_limit();
    };

    Inputs(PlanState *node, const Options &options);

    void prepare_by(Preparation &preparation) { preparation_ = &preparation; }
    RowLoader &add(const InputPlan &plan);

    ServerHost &host() { return host_; }
    RowLoader &loader(size_t input) { return *loaders_[input]; }
    core::RowFormat format(size_t input) const { return formats_[input]; }

    // Begins the next part of the work, and frees all that belonged to the last. A lone process has one part.
    bool next_part();
    core::RowSource *source(size_t input) const { return sources_[input]; }
    // Returns null unless the part is a slice.
    const Exchange *exchange() const { return teamwork_.exchange(); }
    double expected_rows(size_t input) const;

    // Builds a range in the space or the current memory context. It is NULL if its canonical form is empty.
    NullableDatum range_of(const RangeCodec &codec, const core::Period &period, RangeSpace &space) const
    {
        if (ranks_ == nullptr && !codec.has_own_canonical_form())
            return {codec.range_of(period, space), false};
        return build_range(codec, period, space);
    }

    // Returns whether the ranks of this part depend on the bounds of all inputs, and not only of the last.
    bool are_ranked_together() const { return ranks_ != nullptr && !ranks_->places_others(); }

    // Frees everything, and goes back to before the first part. The caller restarts the loaders.
    void start_over();
    void close();

    Teamwork &teamwork() { return teamwork_; }
    std::optional<core::Division> division() const { return options_.division; }
    bool needs_crew() const { return options_.division.has_value(); }

private:
    bool prepare();
    bool hand_to_crew(core::Division division);
    bool next_part_of_crew(bool is_first);
    void close_part();
    void rank(const core::ByInput<UnrankedRows *> &rows);
    NullableDatum build_range(const RangeCodec &codec, const core::Period &period, RangeSpace &space) const;

    template <typename T>
    using ByInput = core::ByInput<T>;

    PlanState *node_;
    Options options_;
    ServerHost host_;
    Teamwork teamwork_;
    size_t count_ = 0;
    ByInput<RowLoader *> loaders_{};
    ByInput<core::RowFormat> formats_;
    ByInput<double> planned_rows_{};
    ByInput<Cost> planned_costs_{};
    ByInput<bool> kept_alone_{}; // The input gives results even if the other has no row.
    ByInput<core::RowSource *> sources_{};
    Ranks *ranks_ = nullptr;
    const Milestones *milestones_ = nullptr;
    Preparation *preparation_ = nullptr;
    bool begun_ = false;
};

} // namespace temporal
