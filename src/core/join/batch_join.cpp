#include "core/join/batch_join.hpp"

namespace temporal::core {

namespace {

BySide<RowBuffer> buffers_for(Host &host, const JoinSpec &spec, BySide<size_t> scratch)
{
    return {RowBuffer(host, spec.inputs[0].format, scratch[0]),
            RowBuffer(host, spec.inputs[1].format, scratch[1])};
}

BySide<RowFile> caches_for(Host &host, const JoinSpec &spec)
{
    const size_t buffer_size = file_buffer_size(host, 16);
    return {RowFile(host, spec.inputs[0].format, buffer_size),
            RowFile(host, spec.inputs[1].format, buffer_size)};
}

} // namespace

WindowJoin::WindowJoin(Host &host, const JoinSpec &spec, JoinStats &stats, bool needs_sorted_probes,
                       BySide<size_t> scratch_per_row)
    : matcher_(host, spec, stats),
      sorts_probes_(needs_sorted_probes || is_pieces(spec.inputs[build_side].yield)), host_(host), spec_(spec),
      stats_(stats), window_{buffers_for(host, spec, scratch_per_row), {}},
      groups_(host, spec.keys), indexes_{GroupIndex(host), GroupIndex(host)}, caches_(caches_for(host, spec)),
      next_caches_(caches_for(host, spec)), cached_rows_(buffers_for(host, spec, {}))
{
}

std::optional<size_t> WindowJoin::first_chunk() const
{
    if (!sorts_probes_)
        return small_chunk();

    const size_t builds = window_.rows[build_side].footprint();
    const size_t room = row_budget(host_.budget()) - std::min(row_budget(host_.budget()), builds);
    // A row can only be cut into pieces by partners that come in order.
    if (is_pieces(spec_.inputs[build_side].yield) || room < builds / 2)
        return std::nullopt;
    return std::min(room, std::max(4 * builds, cache_sized_run));
}

void WindowJoin::start(Rest rest)
{
    assert(rest.windows == nullptr || rest.probes == nullptr);
    rest_ = rest;
    stream_limit_ = first_chunk().value_or(0);
    if (rest_.windows != nullptr) {
        sorts_probes_ = true; // for the cached build rows
        rest_.windows->fill(window_);
    }
    open_window();
}

void WindowJoin::open_window()
{
    stats_.windows++;
    RowBuffer &probes = window_.rows[probe_side];
    RowBuffer &builds = window_.rows[build_side];
    for (RowBuffer &buffer : window_.rows) {
        if (&buffer == &builds || rest_.probes == nullptr)
            buffer.shrink_to_fit();
        if (window_.limit)
            mark_lingering(buffer.rows());
    }

    groups_.number(builds.rows());
    // The cached build rows all have one hash. Probes need a group for their keys even if no new build row has
    // it.
    groups_.look_up(probes.rows(), caches_[build_side].size() > 0 ? cached_hash_ : GroupTable::no_hash);

    drop_hopeless(probes);
    stats_.sorts += indexes_[build_side].arrange(builds, groups_.size());
    if (sorts_probes_)
        stats_.sorts += indexes_[probe_side].arrange(probes, groups_.size());
    if (!spec_.pairs && !spec_.has_conditions && is_pieces(spec_.inputs[probe_side].yield))
        merge_builds_into_islands();
    prepare_kernel(indexes_[build_side], groups_.size(), probes.rows());
    begin_phase(Phase::cached_builds);
}

// Before the rows are numbered, while they have their hashes.
void WindowJoin::mark_lingering(RowSpan rows) const
{
    const Position limit = *window_.limit;
    const Key limit_key = key_at(later(limit.time, before(min_key)));
    for (size_t i = 0; i < rows.size(); i++)
        if (rows[i].group == limit.group && rows[i].last >= limit_key && !rows[i].is(Row::inert))
            rows[i].flags |= Row::lingers;
}

// Probes whose key no build row has need no sorting and no turn, unless they yield something by themselves.
void WindowJoin::drop_hopeless(RowBuffer &probes) const
{
    const Yield yield = spec_.inputs[probe_side].yield;
    if (!spec_.keys.any || yield == Yield::unmatched || yield == Yield::gaps)
        return;
    const RowSpan rows = probes.rows();
    size_t kept = 0;
    for (size_t i = 0; i < rows.size(); i++) {
        const bool has_hope = rows[i].group != no_group || rows[i].is(Row::lingers);
        if (has_hope && kept != i)
            copy_row(rows[kept], rows[i], probes.format());
        kept += has_hope;
    }
    probes.truncate(kept);
}

// When only the time that the build side covers matters, rows that touch count as one. A probe then has about
// as many partners as it has pieces, however many rows overlap it.
void WindowJoin::merge_builds_into_islands()
{
    RowBuffer &builds = window_.rows[build_side];
    size_t kept = 0;
    for (size_t i = 0; i < builds.size(); i++) {
        const Row &row = builds[i];
        if (kept > 0 && builds[kept - 1].group == row.group && row.start() <= builds[kept - 1].end()) {
            Row &island = builds[kept - 1];
            island.set_period({island.start(), later(island.end(), row.end())});
            island.flags |= row.flags & Row::lingers;
        } else {
            copy_row(builds[kept++], row, builds.format());
        }
    }
    builds.truncate(kept);
    indexes_[build_side].arrange(builds, groups_.size());
}

void WindowJoin::begin_phase(Phase phase)
{
    phase_ = phase;
    side_ = phase == Phase::cached_builds || phase == Phase::builds ? build_side : probe_side;
    turn_ = 0;
    subjects_ = {};
    if (phase == Phase::cached_builds || phase == Phase::cached_probes)
        cache_reader_.emplace(caches_[side_], file_buffer_size(host_, 16));
    else if (phase == Phase::probes || spec_.inputs[build_side].yield != Yield::nothing)
        subjects_ = window_.rows[side_].rows();
    else if (window_.limit)
        carry_lingering(window_.rows[side_].rows());
    const bool has_candidates = phase == Phase::probes || (phase != Phase::builds && caches_[side_].size() > 0);
    matcher_.begin_side(side_, has_candidates ? window_.rows[other(side_)].size() : 0);
}

// Replaces the subjects by the next chunk of the phase, if there is one.
bool WindowJoin::load_subjects()
{
    RowBuffer &chunk = phase_ == Phase::probes ? window_.rows[probe_side] : cached_rows_[side_];
    if (phase_ == Phase::probes && rest_.probes != nullptr) {
        stream_probes();
    } else if (cache_reader_ && cache_reader_->peek() != nullptr) {
        chunk.clear();
        cache_reader_->read(chunk, small_chunk());
        if (window_.limit)
            mark_lingering(chunk.rows());
        groups_.look_up(chunk.rows());
    } else {
        return false;
    }
    subjects_ = chunk.rows();
    turn_ = 0;
    return true;
}

void WindowJoin::stream_probes()
{
    RowBuffer &chunk = window_.rows[probe_side];
    const size_t builds = window_.rows[build_side].footprint();
    // Chunks that began small, for the sake of the first rows, grow to about the size of the build side.
    stream_limit_ =
        std::max(stream_limit_, std::min({2 * stream_limit_, 2 * builds, host_.budget() / 8, size_t{8} << 20}));
    chunk.clear();
    if (!rest_.probes->read(chunk, stream_limit_))
        rest_.probes = nullptr;
    groups_.look_up(chunk.rows());
    drop_hopeless(chunk);
    if (sorts_probes_)
        stats_.sorts += indexes_[probe_side].arrange(chunk, groups_.size());
    else if (builds > small_chunk())
        chunk.sort(); // each probe then finds its partners where the last one did
}

bool WindowJoin::match_cached(JoinResults &results)
{
    return take_turns(results, [&]() -> Row & {
        Row &cached = subjects_[turn_];
        const RowSpan rows = indexes_[other(side_)][cached.group];
        matcher_.collect(cached, [&](auto visit) {
            for (size_t i = 0; i < rows.size() && rows[i].first <= cached.last && visit(rows[i]);)
                i++;
        });
        return cached;
    });
}

void WindowJoin::end_phase()
{
    if (cache_reader_) {
        cache_reader_->release();
        cache_reader_.reset();
        cached_rows_[side_].release();
    }
    if (phase_ != Phase::builds) {
        begin_phase(static_cast<Phase>(static_cast<int>(phase_) + 1));
        return;
    }

    const bool last_window = !window_.limit;
    release_kernel();
    matcher_.release();
    groups_.release();
    window_.release();
    for (const Side side : {probe_side, build_side}) {
        indexes_[side].release();
        caches_[side].release();
    }
    std::swap(caches_, next_caches_);
    if (last_window) {
        phase_ = Phase::done;
        return;
    }
    window_.carried_bytes = caches_[probe_side].size() + caches_[build_side].size();
    rest_.windows->fill(window_);
    open_window();
}

void WindowJoin::carry(Row &row)
{
    assert(window_.limit && row.is(Row::lingers));
    cached_hash_ = window_.limit->group;
    const uint32_t group = std::exchange(row.group, cached_hash_);
    row.flags &= ~Row::lingers;
    next_caches_[side_].add(row);
    row.group = group;
    stats_.rows_carried++;
}

// Rows that yield nothing by themselves need no turn.
void WindowJoin::carry_lingering(RowSpan rows)
{
    for (size_t i = 0; i < rows.size(); i++)
        if (rows[i].is(Row::lingers))
            carry(rows[i]);
}

bool WindowJoin::next(JoinResults &results)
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
            match_cached(results);

        // Results point into the subjects, which must stay until the caller is done with them.
        if (results.count > 0)
            return true;
        if (!load_subjects())
            end_phase();
    }
    return false;
}

} // namespace temporal::core
