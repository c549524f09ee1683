#include "core/join/batch_join.hpp"

#include "core/join/preparation.hpp"
#include "core/join/shared/shared_build_side.hpp"

namespace temporal::core {

namespace {

RowBuffer buffer_for(Host &host, const JoinInput &input, size_t scratch)
{
    return {host, input.format, scratch + MatchState::bytes_per_row(input.yield)};
}

} // namespace

BatchJoin::Part::Part(Host &host, const JoinInput &input)
    : state(host, input.yield), settled(host, input.format), pending(host, input.format),
      was_pending(host, input.format), chunk(buffer_for(host, input, 0)), chunk_state(host, input.yield)
{
}

BatchJoin::BatchJoin(Host &host, const JoinSpec &spec, JoinStats &stats, bool needs_sorted_probes,
                     BySide<size_t> scratch_per_row)
    : matcher_(host, spec, stats),
      sorts_probes_(needs_sorted_probes || is_pieces(spec.inputs[build_side].yield)), host_(host), spec_(spec),
      stats_(stats), enough_results_(JoinResults::capacity / (spec.ends_at_probes ? 2 : 1)),
      batch_{{buffer_for(host, spec.inputs[0], scratch_per_row[0]),
              buffer_for(host, spec.inputs[1], scratch_per_row[1])},
             {}},
      builds_(batch_.rows[build_side], spec),
      probe_index_(host), parts_{Part(host, spec.inputs[0]), Part(host, spec.inputs[1])},
      no_state_(host, Yield::nothing), awaiting_segments_(host), awaiting_rows_(host)
{
}

std::optional<size_t> BatchJoin::first_chunk() const
{
    if (!sorts_probes_)
        return small_chunk();
    if (const SharedBuildSide *shared = spec_.shared_builds)
        return std::min(row_budget(host_.budget()), std::max(2 * shared->bytes(), cache_sized_run));

    const size_t builds = batch_.rows[build_side].footprint();
    const size_t room = row_budget(host_.budget()) - std::min(row_budget(host_.budget()), builds);
    // Each chunk may pass over all the build rows, so it must not be small. But where the planner has counted
    // on keeping them, and they are larger than it thought, small chunks cost less than reading them in each
    // run.
    const size_t least_room = builds / (spec_.keeps_build_side ? 16 : 2);
    // A row can only be split into pieces by partners that come in order.
    if (is_pieces(spec_.inputs[build_side].yield) || room < least_room)
        return std::nullopt;
    return std::min(room, std::max(4 * builds, cache_sized_run));
}

void BatchJoin::start(Rest rest)
{
    assert(rest.batches == nullptr || rest.probes == nullptr);
    rest_ = rest;
    if (rest_.batches != nullptr) {
        sorts_probes_ = true; // the carried build rows need them in order
        rest_.batches->fill(batch_);
    } else {
        stream_limit_ = first_chunk().value_or(0);
    }
    open_batch();
}

void BatchJoin::probe_again(RowSource &probes)
{
    assert(keeps_build_side());
    rest_.probes = &probes;
    subject_ = nullptr;
    batch_.rows[probe_side].clear();
    parts_[build_side].state.begin(builds_.rows());
    begin_kernel(parts_[build_side].state);
    begin_phase(Phase::probes);
}

void BatchJoin::open_batch()
{
    stats_.batches++;
    RowBuffer &probes = batch_.rows[probe_side];
    if (rest_.probes == nullptr)
        probes.shrink_to_fit();
    for (const Side side : {probe_side, build_side}) {
        const Part &carriers = parts_[other(side)];
        const bool is_awaited = !carriers.settled.empty() || !carriers.pending.empty();
        parts_[side].awaited = is_awaited ? mark_awaited(batch_.rows[side].rows(), carried_hash_) : 0;
        if (batch_.limit)
            mark_carried(batch_.rows[side].rows(), *batch_.limit);
    }

    stats_.sorts += builds_.make(batch_.rows[build_side], probes.rows());
    drop_hopeless(probes, spec_);
    if (sorts_probes_)
        stats_.sorts += probe_index_.arrange(probes, builds_.groups());
    prepare_kernel(builds_, probes.rows());
    for (const Side side : {probe_side, build_side})
        parts_[side].state.begin(rows_of(side));
    begin_kernel(parts_[build_side].state);
    begin_phase(Phase::settled_builds);
}

void BatchJoin::begin_phase(Phase phase)
{
    phase_ = phase;
    side_ = phase == Phase::settled_builds || phase == Phase::pending_builds || phase == Phase::builds
                ? build_side
                : probe_side;
    Part &part = parts_[side_];
    Part &partners = parts_[other(side_)];
    turn_ = 0;
    subjects_ = {};
    subject_state_ = &part.state;
    size_t candidates = partners.awaited;
    if (is_in_settled_phase()) {
        subject_state_ = &no_state_;
        begin_settled();
    } else if (is_in_pending_phase()) {
        subject_state_ = &part.chunk_state;
        if (partners.awaited > 0 || !carried_hash_goes_on())
            std::swap(part.pending, part.was_pending);
    } else if (phase == Phase::probes) {
        subjects_ = rows_of(probe_side);
        candidates = builds_.rows().size();
    } else if (part.state.yield() != Yield::nothing) {
        subjects_ = builds_.rows();
    } else {
        // Build rows that yield nothing by themselves need no turn.
        const RowSpan rows = builds_.rows();
        for (size_t i = 0; batch_.limit && i < rows.size(); i++)
            if (rows[i].is(Row::carried))
                carry(rows[i]);
    }
    matcher_.begin_side(side_, *subject_state_, partners.state, candidates);
}

void BatchJoin::begin_settled()
{
    if (parts_[side_].settled.empty() || parts_[other(side_)].awaited == 0)
        return;
    parts_[side_].settled.rewind();
    awaiting_segments_.reserve(parts_[other(side_)].awaited);
    const RowSpan rows = rows_of(other(side_));
    for (size_t i = 0; i < rows.size(); i++)
        if (rows[i].is(Row::awaited))
            awaiting_segments_.push_back(&rows[i]);
}

// Replaces the subjects by the next chunk of the phase, if there is one.
bool BatchJoin::load_subjects()
{
    Part &part = parts_[side_];
    part.settled.end_segment();
    part.chunk.clear();
    if (phase_ == Phase::probes && rest_.probes != nullptr)
        stream_probes();
    else if ((is_in_settled_phase() && load_settled()) || (is_in_pending_phase() && load_pending()))
        adopt_chunk();
    else
        return false;
    turn_ = 0;
    return true;
}

bool BatchJoin::load_pending()
{
    Part &part = parts_[side_];
    return !part.was_pending.empty() && part.was_pending.read(part.chunk, small_chunk(), part.chunk_state);
}

bool BatchJoin::load_settled()
{
    Part &part = parts_[side_];
    while (awaiting_rows_.empty() || !part.settled.read(part.chunk, small_chunk())) {
        const Row *latest = awaiting_segments_.empty() ? nullptr : part.settled.next_segment();
        if (latest == nullptr)
            return false;
        const Row **end = std::remove_if(awaiting_segments_.begin(), awaiting_segments_.end(),
                                         [&](const Row *row) { return !matcher_.can_gain(*row, *latest); });
        awaiting_segments_.resize(end - awaiting_segments_.begin());
        awaiting_rows_.resize(awaiting_segments_.size());
        std::copy(awaiting_segments_.begin(), awaiting_segments_.end(), awaiting_rows_.begin());
    }
    return true;
}

// Makes subjects of carried rows, which come back with the groups and flags of an earlier batch.
void BatchJoin::adopt_chunk()
{
    const RowBuffer &chunk = parts_[side_].chunk;
    subjects_ = chunk.rows();
    for (size_t i = 0; i < subjects_.size(); i++) {
        subjects_[i].group = carried_hash_;
        subjects_[i].flags &= ~Row::carried;
    }
    if (is_in_pending_phase() && batch_.limit)
        mark_carried(subjects_, *batch_.limit);
    builds_.look_up(subjects_);
    stats_.carried_reads += chunk.size();
    carried_bytes_ += chunk.size() * chunk.format().size();
}

void BatchJoin::stream_probes()
{
    RowBuffer &chunk = batch_.rows[probe_side];
    const size_t builds = builds_.footprint();
    const bool passes_through = passes_probes_through();
    // Chunks that are sorted begin small, for the sake of the first rows, and grow to about the size of the
    // build side.
    if (!passes_through)
        stream_limit_ = std::max(
            stream_limit_, std::min({2 * stream_limit_, 2 * builds, host_.budget() / 8, size_t{8} << 20}));
    chunk.clear();
    if (!(passes_through ? rest_.probes->lend(chunk, stream_limit_) : rest_.probes->read(chunk, stream_limit_)))
        rest_.probes = nullptr;
    builds_.look_up(chunk.rows());
    drop_hopeless(chunk, spec_);
    if (sorts_probes_)
        stats_.sorts += probe_index_.arrange(chunk, builds_.groups());
    else if (!passes_through && builds > small_chunk())
        chunk.sort(); // each probe then finds its partners where the last one did
    subjects_ = chunk.rows();
    parts_[probe_side].state.begin(subjects_);
}

// The subjects come latest end first, so a row that cannot gain from one is done with the segment.
void BatchJoin::match_settled(JoinResults &results)
{
    take_turns(results, [&]() -> const Row & {
        const Row &carried = subjects_[turn_];
        matcher_.collect(carried, [&](auto visit) {
            size_t kept = 0;
            for (const Row *row : awaiting_rows_) {
                if (!matcher_.can_gain(*row, carried))
                    continue;
                awaiting_rows_[kept++] = row;
                if (row->group == carried.group)
                    visit(*row);
            }
            awaiting_rows_.resize(kept);
        });
        return carried;
    });
}

void BatchJoin::match_pending(JoinResults &results)
{
    take_turns(results, [&]() -> const Row & {
        const Row &carried = subjects_[turn_];
        const RowSpan rows = side_ == probe_side ? builds_[carried.group] : probe_index_[carried.group];
        matcher_.collect(carried, [&](auto visit) {
            for (size_t i = 0; i < rows.size() && rows[i].first <= carried.last && visit(rows[i]);)
                i++;
        });
        return carried;
    });
}

void BatchJoin::end_phase()
{
    Part &part = parts_[side_];
    if (is_in_settled_phase()) {
        part.settled.close_segment();
        awaiting_segments_.release();
        awaiting_rows_.release();
        if (carried_hash_goes_on())
            part.settled.drop_before(first_tick_from(*batch_.limit));
        else
            part.settled.release();
    } else if (is_in_pending_phase()) {
        part.was_pending.release();
        part.chunk.release();
        part.chunk_state.release();
    }
    if (phase_ == Phase::pending_probes)
        carries_probes_ = !part.settled.empty() || !part.pending.empty();
    if (phase_ == Phase::builds)
        end_batch();
    else
        begin_phase(static_cast<Phase>(static_cast<int>(phase_) + 1));
}

void BatchJoin::end_batch()
{
    phase_ = Phase::done;
    if (keeps_build_side())
        return;
    const std::optional<Position> limit = batch_.limit;
    release_kernel();
    matcher_.release();
    builds_.release();
    probe_index_.release();
    batch_.release();
    for (Part &part : parts_)
        part.state.release();
    if (!limit)
        return;
    carried_hash_ = limit->group;
    batch_.carried_bytes = std::exchange(carried_bytes_, 0);
    rest_.batches->fill(batch_);
    open_batch();
}

// Keeps the subject for later batches, if they can need it. Returns whether it is pending.
bool BatchJoin::carry(const Row &row)
{
    assert(batch_.limit && row.is(Row::carried));
    Part &part = parts_[side_];
    const bool is_pending = !subject_state_->is_settled(row);
    if (is_pending)
        part.pending.add(row, *subject_state_);
    else if (spec_.pairs || spec_.inputs[other(side_)].yield != Yield::nothing)
        part.settled.add(row);
    else
        return false;
    stats_.rows_carried++;
    carries_probes_ |= side_ == probe_side;
    return is_pending;
}

bool BatchJoin::next(JoinResults &results)
{
    results.count = 0;
    while (phase_ != Phase::done) {
        if (phase_ == Phase::probes)
            match_probes(results);
        else if (is_in_settled_phase())
            match_settled(results);
        else if (is_in_pending_phase())
            match_pending(results);
        else
            take_turns(results, [&]() -> const Row & {
                matcher_.collect(subjects_[turn_], [](auto) {});
                return subjects_[turn_];
            });

        // A probe that has met carried build rows has had results before its own turn.
        results.ends_probes = phase_ == Phase::probes && subject_ == nullptr && !carries_probes_ &&
                              (parts_[probe_side].awaited == 0 || turn_ == subjects_.size());
        // Results point into the subjects, which must stay until the caller is done with them.
        if (results.count > 0)
            return true;
        if (!load_subjects())
            end_phase();
    }
    return false;
}

} // namespace temporal::core
