// In a meeting, some probes and some build rows that are in memory give all their results but padded rows.
//
// The rows of one side are held, and any number of sets of rows of the other side visit them. Each visit goes
// through the keys twice: first for the totals of each class, and then for the pairs of the irregular rows.
// Its time grows with the number of rows and of results, even if every build row is a class by itself.
#pragma once

#include "core/join/totals/gathered_sums.hpp"
#include "core/join/totals/keyed_rows.hpp"
#include "core/join/totals/overlap_index.hpp"

namespace temporal::core {

class Meeting {
public:
    // Returns the memory that a row takes during a visit, apart from that for finding it by its key.
    static size_t scratch_per_row(Side side, size_t sums, bool has_classes, bool excludes);

    Meeting(Host &host, const TotalsSpec &spec, const Sums &sums, JoinStats &stats);

    // The rows must have their hashes. Both functions may move them, and replace the hashes by groups.
    void hold(Side side, RowSpan rows, RowFormat format);
    // After their last visit, only the probes that are flagged as carried meet any more rows.
    void visit(RowSpan rows, RowFormat format, bool is_last);
    // Returns false, with no results, once the visit is over. The probes that have a partner are then flagged.
    bool next(TotalsResults &results);

    // Has the totals of the held probes added to these sums, and not returned, until they are let go.
    void gather_into(GatheredSums &sums) { gathered_ = &sums; }
    // Returns how many of the held rows and groups the last visit had to go through.
    size_t held_work() const { return held_work_; }

    // Lets go of the held rows.
    void release();

private:
    enum class Pass { totals, pairs_of_probes, pairs_of_builds, done };

    void begin_pass(Pass pass);
    bool next_key();

    bool next_class();
    RowList regular_rows(Side side);
    RowList probes_that_overlap(RowList builds);
    void add_totals(TotalsResults &results);

    bool next_irregular(Side side);
    void add_pairs(Side side, JoinResults &results);
    bool accepts(const Row &probe, const Row &build) const;

    Host &host_;
    const TotalsSpec &spec_;
    const Sums &sums_;
    JoinStats &stats_;
    GroupTable groups_;
    Side held_side_ = build_side;
    BySide<KeyedRows> rows_;

    GatheredSums *gathered_ = nullptr;
    size_t held_work_ = 0;
    bool is_last_visit_ = false;
    Pass pass_ = Pass::done;
    uint32_t next_group_ = 0;
    BySide<RowList> key_rows_;
    OverlapIndex index_;
    bool is_indexed_ = false;

    BySide<RowList> regular_; // These are the regular ones among key_rows_.
    BySide<Array<Row *>> regular_space_;
    Classes classes_;
    size_t next_class_ = 0;
    Array<Row *> overlapping_;
    Tally tally_;
    RowList tallied_; // The tally has the sums of these probes.
    size_t next_tallied_ = 0;

    size_t next_subject_ = 0;
    Row *subject_ = nullptr; // This irregular row is meeting its partners.
    size_t next_candidate_ = 0;
};

} // namespace temporal::core
