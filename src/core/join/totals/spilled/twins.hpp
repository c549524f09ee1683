// Twins are a probe and a build row with equal keys that the exclusion keeps apart.
//
// A summary must not stand for both twins and partners of a probe. Where labels are few, each gets summaries of
// its own. Where they are ids, that would leave nothing to summarise; but twins then tend to be one row of a
// self-join, and to start together. So we measure how far apart twins start, by sorting the hashes of the
// labels. A row that started longer ago than that has no twin to come, and its label no longer matters.
#pragma once

#include "core/join/batch.hpp"
#include "core/join/totals/spec.hpp"
#include "core/spill/row_file.hpp"

namespace temporal::core {

// This is the greatest distance between the first ticks of twins. Without one, summaries go by label.
using TwinDistance = std::optional<uint64_t>;

class TwinSurvey {
public:
    TwinSurvey(Host &host, const TotalsSpec &spec);

    // Notes the rows that have been read. Returns sources that give the rest, and note those too.
    BySide<RowSource *> watch(const JoinBatch &begun, BySide<RowSource *> rest);
    // The sources must have been read to their ends.
    TwinDistance finish(JoinStats &stats);

private:
    class Watcher final : public RowSource {
    public:
        Watcher(TwinSurvey &survey, Side side) : survey_(survey), side_(side) {}

        bool read(RowBuffer &into, size_t limit) override;

        RowSource *source = nullptr;

    private:
        TwinSurvey &survey_;
        Side side_;
    };

    void note(Side side, RowSpan rows);

    Host &host_;
    Labels *labels_;
    BySide<Watcher> watchers_;
    // A note is a row without words. Its group and first tick are a hash, its last tick is the row's first, and
    // its null bits are the side.
    RowFile notes_;
};

} // namespace temporal::core
