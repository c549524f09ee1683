// Build rows in memory, grouped by key and in order of start: the whole input, or the part that is in a batch.
//
// It never changes once it is made. What a join learns of the rows goes into a MatchState, and a kernel keeps
// its index by row numbers, so the same build side can serve any number of probe inputs.
#pragma once

#include "core/join/spec.hpp"

namespace temporal::core {

class BuildSide {
public:
    // `rows` is an empty buffer like the ones that make() will be given.
    BuildSide(const RowBuffer &rows, const JoinSpec &spec)
        : spec_(spec), rows_(rows), groups_(rows.host(), spec.keys), index_(rows.host())
    {
    }

    // Takes the rows, and leaves their buffer empty. It also gives the probes at hand their groups, which for
    // an awaited probe may be one without rows. Returns whether the rows had to be sorted. If the spec
    // has a shared build side, this one only stands for it.
    bool make(RowBuffer &rows, RowSpan probes);
    void release();

    // Replaces each row's hash by its group.
    void look_up(RowSpan rows) const { groups_.look_up(rows); }
    uint32_t groups() const { return groups_.size(); }
    RowSpan rows() const { return rows_.rows(); }
    RowSpan operator[](uint32_t group) const { return index_[group]; }
    const GroupIndex::Section &section(uint32_t group) const { return index_.section(group); }
    std::span<const GroupIndex::Section> sections() const { return {&section(no_group), groups()}; }
    const GroupTable &table() const { return groups_; }
    const RowFormat &format() const { return rows_.format(); }
    size_t footprint() const { return rows_.footprint(); }

private:
    const JoinSpec &spec_;
    RowBuffer rows_;
    GroupTable groups_;
    GroupIndex index_;
};

} // namespace temporal::core
