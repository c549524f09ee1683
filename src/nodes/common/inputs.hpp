// The inputs of a node as the core reads them: straight from the child plans, or ranked, or in slices.
#pragma once

#include "nodes/common/parallel/teamwork.hpp"
#include "pg/input/ranks.hpp"
#include "pg/input/row_loader.hpp"
#include "pg/internals/lookup_loop.hpp"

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
        bool builds_ranges; // periods of the core are turned back into ranges
        // A parallel-aware node without a division exchanges no rows: each worker has its inputs to itself.
        std::optional<core::Division> division = std::nullopt;
        size_t memory = get_hash_memory_limit();
    };

    Inputs(PlanState *node, const Options &options);

    // Makes a part of each row of the loop's outer child, with what its inner child gives for that row. It must
    // be called before the two are added.
    void look_up_by(const LookupLoop &loop) { loop_ = loop; }
    void prepare_by(Preparation &preparation) { preparation_ = &preparation; }
    // Returns the plan that an input is read from.
    PlanState *child(size_t input) const;
    RowLoader &add(InputPlan plan);

    ServerHost &host() { return host_; }
    RowLoader &loader(size_t input) { return *loaders_[input]; }
    core::RowFormat format(size_t input) const { return formats_[input]; }

    // Begins the next part of the work, and frees all that belonged to the last. A lone process has one part,
    // unless it looks rows up.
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

    // Returns whether what the last input gave in this part would serve with other rows of the first input too.
    bool can_keep_build_side() const;
    // Says that the node has all rows of the last input. A rescan that does not change them then frees nothing
    // and begins no new part: it only restarts the first input.
    void keep_build_side() { keeps_build_side_ = true; }
    bool keeps_build_side() const { return keeps_build_side_; }

    void rescan();
    void close();

    Teamwork &teamwork() { return teamwork_; }
    std::optional<core::Division> division() const { return options_.division; }
    bool needs_crew() const { return options_.division.has_value(); }

private:
    bool prepare();
    bool next_lookup();
    bool next_part_of_crew(bool is_first);
    void close_part();
    // Returns whether a part has all rows of the build side, which are then the same in the next.
    bool can_outlast_a_part() const { return !options_.division && !loop_; }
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
    ByInput<bool> kept_alone_{}; // the input gives rows even if the other has none
    ByInput<core::RowSource *> sources_{};
    Ranks *ranks_ = nullptr;
    Preparation *preparation_ = nullptr;
    std::optional<LookupLoop> loop_;
    bool has_looked_all_up_ = false;
    bool begun_ = false;
    bool keeps_build_side_ = false;
    bool build_side_is_empty_ = false;
};

} // namespace temporal
