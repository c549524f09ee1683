#include "nodes/common/exchange.hpp"

namespace temporal {

namespace {

std::array<char, 32> file_name(size_t writer, size_t input)
{
    std::array<char, 32> name{};
    snprintf(name.data(), name.size(), "w%zu.i%zu", writer, input);
    return name;
}

uint64 most_ticks_spanned(core::RowSpan rows)
{
    uint64 most = 0;
    for (size_t i = 0; i < rows.size(); i++)
        most = std::max(most, static_cast<uint64>(rows[i].last) - static_cast<uint64>(rows[i].first));
    return most;
}

} // namespace

Size Exchange::size_for(const ParallelContext *parallel)
{
    return add_size(sizeof(Exchange), mul_size(parallel->nworkers + 1, sizeof(Participant)));
}

Exchange::Exchange(ParallelContext *parallel)
    : participants_(parallel->nworkers + 1), segment_(dsm_segment_handle(parallel->seg))
{
    memset(static_cast<void *>(&participant(0)), 0, participants_ * sizeof(Participant));
    SharedFileSetInit(&files_, parallel->seg);
    BarrierInit(&barrier_, 0);
    for (pg_atomic_uint32 *counter : {&inputs_with_rows_, &writers_, &claimed_})
        pg_atomic_init_u32(counter, 0);
}

void Exchange::attach_worker()
{
    SharedFileSetAttach(&files_, dsm_find_mapping(segment_));
}

void Exchange::reset()
{
    SharedFileSetDeleteAll(&files_);
    BarrierInit(&barrier_, 0);
    for (pg_atomic_uint32 *counter : {&inputs_with_rows_, &writers_, &claimed_})
        pg_atomic_write_u32(counter, 0);
}

bool Exchange::enter()
{
    if (BarrierAttach(&barrier_) < working)
        return true;
    BarrierDetach(&barrier_);
    return false;
}

void Exchange::write(ServerHost &host, std::span<core::RowSource *const> sources,
                     std::span<const core::RowFormat> formats)
{
    const size_t writer = pg_atomic_fetch_add_u32(&writers_, 1);
    Participant &own = participant(writer);
    own.file_sizes = own.longest = {};
    core::PositionSample sample(host, sample_size);
    const size_t buffer_size = core::file_buffer_size(host, 2);
    for (size_t input = 0; input < sources.size(); input++) {
        // The file's buffer is smaller than a chunk, so that chunks without blobs are written without a copy.
        core::RowFile file(host, formats[input], buffer_size / 4);
        file.adopt(*host.adopt_file(FileSetCreate(&files_.fs, file_name(writer, input).data())), 0);
        core::RowBuffer chunk(host, formats[input]);
        for (bool has_more = true; has_more; chunk.clear()) {
            has_more = sources[input]->read(chunk, buffer_size);
            const core::RowSpan rows = chunk.rows();
            sample.offer(rows.size(), [&](size_t i) { return rows[i].position(); });
            own.longest[input] = std::max(own.longest[input], most_ticks_spanned(rows));
            file.add(rows);
        }
        chunk.release();
        file.flush();
        own.file_sizes[input] = file.size();
    }
    own.rows = sample.offered();
    own.sampled = sample.size();
    for (size_t i = 0; i < sample.size(); i++)
        own.sample[i] = sample[i];
    host.reset();
    BarrierArriveAndWait(&barrier_, PG_WAIT_EXTENSION);
    BarrierDetach(&barrier_);
}

// There are as many slices as writers, and every worker works out the same boundaries.
std::optional<core::PositionRange> Exchange::claim(ServerHost &host, bool whole_groups)
{
    const size_t slice = pg_atomic_fetch_add_u32(&claimed_, 1);
    uint64 most_rows = 1;
    for (size_t writer = 0; writer < slices(); writer++)
        most_rows = std::max(most_rows, participant(writer).rows);
    core::PositionSample sample(host, slices() * sample_size);
    for (size_t writer = 0; writer < slices(); writer++) {
        const Participant &theirs = participant(writer);
        const size_t weight = std::min<uint64>(theirs.sampled, theirs.rows * sample_size / most_rows);
        for (const core::Position &position : std::span(theirs.sample).first(weight))
            sample.offer({position.group, whole_groups ? core::no_start : position.time});
    }
    core::Array<core::Position> boundaries = sample.quantiles(slices());
    // A small group is not worth dividing.
    for (core::Position &boundary : boundaries) {
        size_t in_group = 0;
        for (size_t i = 0; i < sample.size(); i++)
            in_group += sample[i].group == boundary.group;
        if (in_group * 8 * slices() < sample.size())
            boundary.time = core::no_start;
    }
    std::optional<core::PositionRange> claimed;
    if (slice <= boundaries.size())
        claimed = core::range_of(boundaries, slice, slice);
    sample.release();
    boundaries.release();
    return claimed;
}

core::Cut Exchange::longest(size_t input)
{
    uint64 ticks = 0;
    for (size_t writer = 0; writer < slices(); writer++)
        ticks = std::max(ticks, participant(writer).longest[input]);
    // A tick has two cuts, and a period may reach beyond those of its first and last ticks.
    return 2 * core::Cut{ticks} + 4;
}

std::span<core::RowFile> Exchange::open(ServerHost &host, size_t input, core::RowFormat format)
{
    core::Array<core::RowFile> files(host);
    for (size_t writer = 0; writer < slices(); writer++) {
        if (participant(writer).file_sizes[input] == 0)
            continue;
        const File descriptor = FileSetOpen(&files_.fs, file_name(writer, input).data(), O_RDONLY);
        if (descriptor < 0)
            ereport(ERROR, errcode_for_file_access(),
                    errmsg("could not open a parallel worker's temporary file: %m"));
        files.push_back({host, format, 0});
        files.back().adopt(*host.adopt_file(descriptor), participant(writer).file_sizes[input]);
    }
    return {files.begin(), files.size()};
}

} // namespace temporal
