#include "core/join/batch_join.hpp"

#include "core/join/preparation.hpp"

namespace temporal::core {

namespace {

BySide<RowBuffer> buffers_for(Host &host, const JoinSpec &spec, BySide<size_t> scratch)
{
    return {RowBuffer(host, spec.inputs[0].format, scratch[0]),
            RowBuffer(host, spec.inputs[1].format, scratch[1])};
}

BySide<RowFile> carried_files_for(Host &host, const JoinSpec &spec)
{
    const size_t buffer_size = file_buffer_size(host, 16);
    return {RowFile(host, spec.inputs[0].format, buffer_size),
            RowFile(host, spec.inputs[1].format, buffer_size)};
}

} // namespace

BatchJoin::BatchJoin(Host &host, const JoinSpec &spec, JoinStats &stats, bool needs_sorted_probes,
                     BySide<size_t> scratch_per_row)
    : matcher_(host, spec, stats),
      sorts_probes_(needs_sorted_probes || is_pieces(spec.inputs[build_side].yield)), host_(host), spec_(spec),
      stats_(stats), batch_{buffers_for(host, spec, scratch_per_row), {}},
      groups_(host, spec.keys), indexes_{GroupIndex(host), GroupIndex(host)},
      carried_(carried_files_for(host, spec)), next_carried_(carried_files_for(host, spec)),
      carried_chunks_(buffers_for(host, spec, {}))
{
}

std::optional<size_t> BatchJoin::first_chunk() const
{
    if (!sorts_probes_)
        return small_chunk();

    const size_t builds = batch_.rows[build_side].footprint();
    const size_t room = row_budget(host_.budget()) - std::min(row_budget(host_.budget()), builds);
    // A row can only be cut into pieces by partners that come in order.
    if (is_pieces(spec_.inputs[build_side].yield) || room < builds / 2)
        return std::nullopt;
    return std::min(room, std::max(4 * builds, cache_sized_run));
}

void BatchJoin::start(Rest rest)
{
    assert(rest.batches == nullptr || rest.probes == nullptr);
    rest_ = rest;
    stream_limit_ = first_chunk().value_or(0);
    if (rest_.batches != nullptr) {
        sorts_probes_ = true; // for the carried build rows
        rest_.batches->fill(batch_);
    }
    open_batch();
}

void BatchJoin::open_batch()
{
    stats_.batches++;
    RowBuffer &probes = batch_.rows[probe_side];
    RowBuffer &builds = batch_.rows[build_side];
    for (RowBuffer &buffer : batch_.rows) {
        if (&buffer == &builds || rest_.probes == nullptr)
            buffer.shrink_to_fit();
        if (batch_.limit)
            mark_carried(buffer.rows(), *batch_.limit);
    }

    groups_.number(builds.rows());
    // The carried build rows all have one hash. Probes need a group for their keys even if no new build row has
    // it.
    groups_.look_up(probes.rows(), carried_[build_side].size() > 0 ? carried_hash_ : GroupTable::no_hash);

    drop_hopeless(probes, spec_);
    stats_.sorts += indexes_[build_side].arrange(builds, groups_.size());
    if (sorts_probes_)
        stats_.sorts += indexes_[probe_side].arrange(probes, groups_.size());
    if (!spec_.pairs && !spec_.has_conditions && is_pieces(spec_.inputs[probe_side].yield)) {
        merge_into_islands(builds);
        indexes_[build_side].arrange(builds, groups_.size());
    }
    prepare_kernel(indexes_[build_side], groups_.size(), probes.rows());
    begin_phase(Phase::carried_builds);
}

void BatchJoin::begin_phase(Phase phase)
{
    phase_ = phase;
    side_ = phase == Phase::carried_builds || phase == Phase::builds ? build_side : probe_side;
    turn_ = 0;
    subjects_ = {};
    if (phase == Phase::carried_builds || phase == Phase::carried_probes)
        carried_reader_.emplace(carried_[side_], file_buffer_size(host_, 16));
    else if (phase == Phase::probes || spec_.inputs[build_side].yield != Yield::nothing)
        subjects_ = batch_.rows[side_].rows();
    else if (batch_.limit)
        carry_marked(batch_.rows[side_].rows());
    const bool has_candidates =
        phase == Phase::probes || (phase != Phase::builds && carried_[side_].size() > 0);
    matcher_.begin_side(side_, has_candidates ? batch_.rows[other(side_)].size() : 0);
}

// Replaces the subjects by the next chunk of the phase, if there is one.
bool BatchJoin::load_subjects()
{
    RowBuffer &chunk = phase_ == Phase::probes ? batch_.rows[probe_side] : carried_chunks_[side_];
    if (phase_ == Phase::probes && rest_.probes != nullptr) {
        stream_probes();
    } else if (carried_reader_ && carried_reader_->peek() != nullptr) {
        chunk.clear();
        carried_reader_->read(chunk, small_chunk());
        if (batch_.limit)
            mark_carried(chunk.rows(), *batch_.limit);
        groups_.look_up(chunk.rows());
    } else {
        return false;
    }
    subjects_ = chunk.rows();
    turn_ = 0;
    return true;
}

void BatchJoin::stream_probes()
{
    RowBuffer &chunk = batch_.rows[probe_side];
    const size_t builds = batch_.rows[build_side].footprint();
    // Chunks that began small, for the sake of the first rows, grow to about the size of the build side.
    stream_limit_ =
        std::max(stream_limit_, std::min({2 * stream_limit_, 2 * builds, host_.budget() / 8, size_t{8} << 20}));
    chunk.clear();
    if (!rest_.probes->read(chunk, stream_limit_))
        rest_.probes = nullptr;
    groups_.look_up(chunk.rows());
    drop_hopeless(chunk, spec_);
    if (sorts_probes_)
        stats_.sorts += indexes_[probe_side].arrange(chunk, groups_.size());
    else if (builds > small_chunk())
        chunk.sort(); // each probe then finds its partners where the last one did
}

bool BatchJoin::match_carried(JoinResults &results)
{
    return take_turns(results, [&]() -> Row & {
        Row &carried = subjects_[turn_];
        const RowSpan rows = indexes_[other(side_)][carried.group];
        matcher_.collect(carried, [&](auto visit) {
            for (size_t i = 0; i < rows.size() && rows[i].first <= carried.last && visit(rows[i]);)
                i++;
        });
        return carried;
    });
}

void BatchJoin::end_phase()
{
    if (carried_reader_) {
        carried_reader_->release();
        carried_reader_.reset();
        carried_chunks_[side_].release();
    }
    if (phase_ != Phase::builds) {
        begin_phase(static_cast<Phase>(static_cast<int>(phase_) + 1));
        return;
    }

    const bool last_batch = !batch_.limit;
    release_kernel();
    matcher_.release();
    groups_.release();
    batch_.release();
    for (const Side side : {probe_side, build_side}) {
        indexes_[side].release();
        carried_[side].release();
    }
    std::swap(carried_, next_carried_);
    if (last_batch) {
        phase_ = Phase::done;
        return;
    }
    batch_.carried_bytes = carried_[probe_side].size() + carried_[build_side].size();
    rest_.batches->fill(batch_);
    open_batch();
}

void BatchJoin::carry(Row &row)
{
    assert(batch_.limit && row.is(Row::carried));
    carried_hash_ = batch_.limit->group;
    const uint32_t group = std::exchange(row.group, carried_hash_);
    row.flags &= ~Row::carried;
    next_carried_[side_].add(row);
    row.group = group;
    stats_.rows_carried++;
}

// Rows that yield nothing by themselves need no turn.
void BatchJoin::carry_marked(RowSpan rows)
{
    for (size_t i = 0; i < rows.size(); i++)
        if (rows[i].is(Row::carried))
            carry(rows[i]);
}

bool BatchJoin::next(JoinResults &results)
{
    results.count = 0;
    while (phase_ != Phase::done) {
        if (phase_ == Phase::probes)
            match_probes(results);
        else if (phase_ == Phase::builds)
            take_turns(results, [&]() -> Row & {
                matcher_.collect(subjects_[turn_], [](auto) {});
                return subjects_[turn_];
            });
        else
            match_carried(results);

        // Results point into the subjects, which must stay until the caller is done with them.
        if (results.count > 0)
            return true;
        if (!load_subjects())
            end_phase();
    }
    return false;
}

} // namespace temporal::core
