#include "nodes/common/parallel/exchange.hpp"

#include "core/exchange/dealer.hpp"
#include "nodes/common/parallel/delivery.hpp"
#include "nodes/common/parallel/shared_file.hpp"

namespace temporal {

core::TempFile &Exchange::shared_file(size_t member, size_t input) const
{
    return *store_.create<SharedFile>(store_, crew_.files(), member, round_ * core::max_inputs + input);
}

void Exchange::run(core::Host &host, core::Division division, std::span<const Input> inputs)
{
    assert(inputs_ == 0 && inputs.size() <= core::max_inputs);
    inputs_ = inputs.size();
    deal(host, division, inputs);
    crew_.meet();
    if (member_ == 0)
        choose_boundaries(host, division, inputs);
    crew_.meet();
    survey(host);
    compare_own_keys(inputs[0]);
    crew_.meet();
    if (member_ == 0) {
        compare_examples(inputs[0]);
        crew_.slicing_to_change().assign(crew_.size());
    }
    crew_.meet();
    receive_buckets();
    open_files();
}

void Exchange::deal(core::Host &host, core::Division division, std::span<const Input> inputs)
{
    // This is about what the algorithms need for a row, beside what it takes to sort it.
    constexpr size_t scratch_per_row = 48;
    Crew::Member &own = crew_.member(member_) = {};
    const std::span<core::Position> published = crew_.sample_of(member_);
    core::PositionSample sample(host, std::min(published.size(), host.budget() / 16 / sizeof(core::Position)));
    size_t memory = store_.budget() / 4;
    for (size_t input = inputs_; input-- > 0;) {
        const auto &[source, format, expected_rows, keys] = inputs[input];
        // A file needs a buffer even if the other has taken all the memory.
        files_[input].push_back({store_, format, std::max(memory, core::file_buffer_size(store_, 2))});
        core::BucketFile &file = files_[input][0];
        file.adopt(shared_file(member_, input));
        const uint64 rows_before = sample.offered();
        if (source != nullptr) {
            file.expect(1.25 * expected_rows * static_cast<double>(format.size()));
            core::deal(host, *source, division != core::Division::whole_groups, file, sample);
        }
        file.finish();
        if (!can_be_delivered(crew_, file))
            file.move_to_disk();

        own.files[input] = file.layout();
        own.is_on_disk[input] = file.contents().is_on_disk();
        memory -= own.is_on_disk[input] ? 0 : std::min<uint64>(memory, file.contents().size());
        const size_t beside_the_row = core::RowBuffer::row_cost(format.size(), scratch_per_row) - format.size();
        own.footprint +=
            static_cast<double>(file.layout().row_bytes + (sample.offered() - rows_before) * beside_the_row);
    }
    own.rows = sample.offered();
    own.sampled = sample.size();
    for (size_t i = 0; i < sample.size(); i++)
        published[i] = sample[i];
    sample.release();
}

void Exchange::choose_boundaries(core::Host &host, core::Division division, std::span<const Input> inputs)
{
    uint64 rows = 0;
    double footprint = 0;
    double sampled_fraction = 1; // All samples are thinned out to that of the member with the most rows.
    for (size_t number = 0; number < crew_.size(); number++) {
        const Crew::Member &member = crew_.member(number);
        rows += member.rows;
        footprint += member.footprint;
        if (member.rows > 0)
            sampled_fraction = std::min(sampled_fraction,
                                        static_cast<double>(member.sampled) / static_cast<double>(member.rows));
    }
    core::PositionSample sample(host, host.budget() / 8 / sizeof(core::Position));
    for (size_t number = 0; number < crew_.size(); number++) {
        const Crew::Member &member = crew_.member(number);
        const size_t count =
            std::min(member.sampled,
                     static_cast<size_t>(std::ceil(sampled_fraction * static_cast<double>(member.rows))));
        sample.offer(count, [&](size_t i) { return crew_.sample_of(number)[i * member.sampled / count]; });
    }
    size_t buckets = SIZE_MAX;
    for (const Input &input : inputs)
        buckets = std::min(buckets, core::buckets_per_chunk(host.budget(), input.format));
    crew_.slicing_to_change().choose_boundaries(
        host, division, sample,
        core::Slicing::wanted_slices(rows, footprint, host.budget(), buckets, crew_.size()));
    sample.release();
}

void Exchange::survey(core::Host &host)
{
    core::Array<core::Slicing::Contents> contents(host);
    contents.assign(crew_.slicing().size(), {});
    for (size_t input = 0; input < inputs_; input++)
        crew_.slicing().survey(files_[input][0], input, contents);
    crew_.add_to_slicing(contents);
    contents.release();
}

// The outboxes are free until the delivery.
core::KeyExamples Exchange::examples_of(size_t member, const Input &input) const
{
    return {crew_.outbox_of(member, 0), input.format, input.keys};
}

void Exchange::compare_own_keys(const Input &input)
{
    core::KeyExamples examples = examples_of(member_, input);
    examples.clear();
    for (size_t slice = 0; slice < crew_.slicing().size(); slice++)
        if (const auto hash = crew_.slicing().hash_first_cut_at(slice);
            hash && !examples.admits(files_[0][0], *hash))
            crew_.keep_whole(*hash);
}

void Exchange::compare_examples(const Input &input)
{
    core::KeyExamples own = examples_of(0, input);
    for (size_t other = 1; other < crew_.size(); other++)
        examples_of(other, input).for_each([&](const core::Row &example) {
            if (!own.admits(example))
                crew_.keep_whole(example.group);
        });
}

// The inputs divide the memory for what arrives as they divide what is sent.
void Exchange::receive_buckets()
{
    core::ByInput<double> held{};
    for (size_t number = 0; number < crew_.size(); number++)
        for (size_t input = 0; input < inputs_; input++)
            if (const Crew::Member &member = crew_.member(number); !member.is_on_disk[input])
                held[input] += static_cast<double>(member.files[input].row_bytes);
    for (size_t input = 0; input < inputs_; input++) {
        if (held[input] == 0 || crew_.size() == 1)
            continue;
        const double memory = static_cast<double>(store_.budget()) / 4 * held[input] / (held[0] + held[1]);
        core::Array<core::BucketFile> &files = files_[input];
        files.reserve(crew_.size() + 2);
        for (int added = 0; added < 2; added++)
            files.push_back({store_, files[0].contents().format(), static_cast<size_t>(memory)});
        deliver(crew_, member_, input, {files[0], files[1], files[2]});
        files[1].finish();
        files[2].finish();
    }
}

void Exchange::open_files()
{
    for (size_t input = 0; input < inputs_; input++) {
        for (size_t number = 0; number < crew_.size(); number++) {
            const Crew::Member &member = crew_.member(number);
            if (number == member_ || !member.is_on_disk[input])
                continue;
            files_[input].push_back({store_, files_[input][0].contents().format(), 0});
            files_[input].back().adopt(shared_file(number, input), member.files[input]);
        }
    }
}

bool Exchange::next_part()
{
    if (!has_ended_)
        part_ = crew_.slicing().next_part(member_, part_);
    has_ended_ = !part_;
    return !has_ended_;
}

core::RowSource *Exchange::read(core::Host &host, size_t input) const
{
    assert(part_ && input < inputs_);
    return host.create<core::PartReader>(files_[input], crew_.slicing(), *part_, input);
}

} // namespace temporal
