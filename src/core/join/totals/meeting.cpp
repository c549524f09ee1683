#include "core/join/totals/meeting.hpp"

namespace temporal::core {

size_t Meeting::scratch_per_row(Side side, size_t sums, bool has_classes, bool excludes)
{
    const size_t for_classes = side == probe_side ? sizeof(Row *) * 3 / 2 : Classes::scratch_per_row;
    return sizeof(Row *) + Tally::scratch_per_row(side, sums, excludes) + (has_classes ? for_classes : 0);
}

Meeting::Meeting(Host &host, const TotalsSpec &spec, const Sums &sums, JoinStats &stats)
    : host_(host), spec_(spec), sums_(sums), stats_(stats),
      groups_(host, spec.join.keys), rows_{KeyedRows(host), KeyedRows(host)},
      index_(host), regular_space_{Array<Row *>(host), Array<Row *>(host)}, classes_(host, spec),
      overlapping_(host), tally_(host, spec, sums)
{
}

void Meeting::hold(Side side, RowSpan rows, RowFormat format)
{
    assert(pass_ == Pass::done);
    release();
    groups_.number(rows);
    stats_.sorts += rows_[side].arrange(rows, format, groups_.size());
    held_side_ = side;
}

void Meeting::visit(RowSpan rows, RowFormat format, bool is_last)
{
    assert(pass_ == Pass::done);
    groups_.look_up(rows);
    stats_.sorts += rows_[other(held_side_)].arrange(rows, format, groups_.size());
    is_last_visit_ = is_last;
    held_work_ = groups_.size();
    begin_pass(Pass::totals);
}

void Meeting::release()
{
    gathered_ = nullptr;
    groups_.release();
    for (KeyedRows &rows : rows_)
        rows.release();
}

void Meeting::begin_pass(Pass pass)
{
    if (pass == Pass::pairs_of_probes && !rows_[probe_side].has_irregular())
        pass = Pass::pairs_of_builds;
    if (pass == Pass::pairs_of_builds && !rows_[build_side].has_irregular())
        pass = Pass::done;
    pass_ = pass;
    next_group_ = only_group;
    key_rows_ = {};
    tallied_ = {};
    next_class_ = next_tallied_ = next_subject_ = 0;

    // The next rows to be sorted need this memory.
    for (Array<Row *> &rows : regular_space_)
        rows.release();
    classes_.release();
    overlapping_.release();
    tally_.release();
    index_.release();
}

// Moves on to the next key that both sides have.
bool Meeting::next_key()
{
    is_indexed_ = false;
    while (next_group_ < groups_.size()) {
        const uint32_t group = next_group_++;
        if (!rows_[probe_side].has_rows(group) || !rows_[build_side].has_rows(group))
            continue;
        for (const Side side : {probe_side, build_side})
            key_rows_[side] = rows_[side].near(rows_[other(side)], group);
        held_work_ += key_rows_[held_side_].size();
        if (!key_rows_[probe_side].empty() && !key_rows_[build_side].empty())
            return true;
    }
    return false;
}

RowList Meeting::regular_rows(Side side)
{
    if (!rows_[side].has_irregular())
        return key_rows_[side];
    Array<Row *> &rows = regular_space_[side];
    rows.resize(key_rows_[side].size());
    const auto is_irregular = [](const Row *row) { return row->is(irregular); };
    return {rows.begin(), std::ranges::remove_copy_if(key_rows_[side], rows.begin(), is_irregular).out};
}

// Tallies the next class that has any probes, of this key or a later one.
bool Meeting::next_class()
{
    for (;;) {
        host_.check_interrupts();
        while (next_class_ < classes_.size()) {
            const RowList builds = classes_[next_class_++];
            tallied_ = probes_that_overlap(builds);
            next_tallied_ = 0;
            if (!tallied_.empty()) {
                tally_.compute(tallied_, builds);
                return true;
            }
        }
        if (!next_key())
            return false;
        regular_ = {regular_rows(probe_side), regular_rows(build_side)};
        classes_.divide(regular_[build_side]);
        next_class_ = 0;
    }
}

// Returns the regular probes that overlap a row of the class, or all of them if that costs little more.
RowList Meeting::probes_that_overlap(RowList builds)
{
    constexpr size_t probes_per_build_row = 8;
    if (classes_.size() == 1 || regular_[probe_side].size() <= probes_per_build_row * builds.size())
        return regular_[probe_side];
    const RowList probes = key_rows_[probe_side];
    if (!std::exchange(is_indexed_, true))
        index_.make(probes);

    // A probe that starts after the earlier rows have ended, and by the end of this one, overlaps this or none.
    overlapping_.clear();
    size_t begin = 0;
    for (const Row *build : builds) {
        host_.check_interrupts();
        for (size_t place = index_.next_overlapping(begin, build->first, build->last); place < probes.size();
             place = index_.next_overlapping(place + 1, build->first, build->last))
            if (!probes[place]->is(irregular))
                overlapping_.push_back(probes[place]);
        begin = std::max(begin, index_.first_after(build->last));
    }
    return overlapping_;
}

void Meeting::add_totals(TotalsResults &results)
{
    if (gathered_ != nullptr) {
        gathered_->add(std::exchange(tallied_, {}), tally_);
        return;
    }
    const size_t begin = results.rows.count;
    const Row *example = classes_[next_class_ - 1][0];
    const Accumulator *partners = tally_[0];
    const bool is_last =
        is_last_visit_ && classes_.size() == 1 && regular_[build_side].size() == key_rows_[build_side].size();
    std::array<uint32_t, JoinResults::capacity> places; // NOLINT: filled as far as it is read
    for (; next_tallied_ < tallied_.size() && results.rows.count < results.most_totals; next_tallied_++) {
        if (partners[next_tallied_].count == 0)
            continue;
        places[results.rows.count] = static_cast<uint32_t>(next_tallied_);
        results.add_totals(*tallied_[next_tallied_], example, partners[next_tallied_].count, is_last);
    }
    sums_.make_totals(results, begin, [&](size_t result, size_t sum) { return tally_[sum][places[result]]; });
}

// Makes the side's next irregular row the subject, of this key or a later one.
bool Meeting::next_irregular(Side side)
{
    while (next_subject_ == key_rows_[side].size() || !key_rows_[side][next_subject_]->is(irregular)) {
        if (next_subject_ < key_rows_[side].size())
            next_subject_++;
        else if (next_key())
            next_subject_ = 0;
        else
            return false;
    }
    if (!std::exchange(is_indexed_, true))
        index_.make(key_rows_[other(side)]);
    subject_ = key_rows_[side][next_subject_++];
    next_candidate_ = 0;
    return true;
}

bool Meeting::accepts(const Row &probe, const Row &build) const
{
    assert(!build.is(summary));
    const JoinSpec &join = spec_.join;
    bool recheck = probe.is(Row::inexact) || build.is(Row::inexact);
    if (recheck && join.exact_bounds) {
        if (!probe.bounds().meets(build.bounds()))
            return false;
        recheck = false;
    }
    return (!recheck && !join.has_conditions) || join.test->accepts(probe, build, recheck);
}

// A pair of two irregular rows is found from its probe.
void Meeting::add_pairs(Side side, JoinResults &results)
{
    const RowList candidates = index_.rows();
    while (results.count < JoinResults::capacity) {
        host_.check_interrupts();
        const size_t place = index_.next_overlapping(next_candidate_, subject_->first, subject_->last);
        if (place == candidates.size()) {
            subject_ = nullptr;
            return;
        }
        next_candidate_ = place + 1;
        Row &probe = side == probe_side ? *subject_ : *candidates[place];
        const Row &build = side == probe_side ? *candidates[place] : *subject_;
        if (side == build_side && probe.is(irregular))
            continue;
        if (accepts(probe, build)) {
            probe.flags |= has_partner;
            results.add(probe_side, &probe, &build);
        } else {
            stats_.misses++;
        }
    }
}

bool Meeting::next(TotalsResults &results)
{
    JoinResults &rows = results.rows;
    rows.count = 0;
    while (pass_ != Pass::done && rows.count == 0) {
        results.clear(pass_ == Pass::totals);
        const Side side = pass_ == Pass::pairs_of_probes ? probe_side : build_side;
        bool goes_on = true;
        while (goes_on && rows.count < (results.has_totals ? results.most_totals : JoinResults::capacity)) {
            if (results.has_totals && (goes_on = next_tallied_ < tallied_.size() || next_class()))
                add_totals(results);
            else if (!results.has_totals && (goes_on = subject_ != nullptr || next_irregular(side)))
                add_pairs(side, rows);
        }
        if (!goes_on)
            begin_pass(static_cast<Pass>(static_cast<int>(pass_) + 1));
    }
    return rows.count > 0;
}

} // namespace temporal::core
