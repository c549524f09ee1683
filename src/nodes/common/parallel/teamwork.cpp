#include "nodes/common/parallel/teamwork.hpp"

namespace temporal {

namespace {

constexpr double many_rows = 20000; // So many fill a huge page.
constexpr size_t milestones_per_input = 512;

class CountedRows final : public core::RowSource {
public:
    CountedRows(core::RowSource &source, uint64 &count) : source_(source), count_(count) {}

    bool read(core::RowBuffer &into, size_t limit) override { return take(into, limit, &RowSource::read); }
    bool lend(core::RowBuffer &into, size_t limit) override { return take(into, limit, &RowSource::lend); }

private:
    bool take(core::RowBuffer &into, size_t limit, bool (RowSource::*way)(core::RowBuffer &, size_t))
    {
        const size_t old_rows = into.size();
        const bool has_more = (source_.*way)(into, limit);
        count_ += into.size() - old_rows;
        return has_more;
    }

    core::RowSource &source_;
    uint64 &count_;
};

// Reads all parts that a member has in an exchange of one input.
class AllParts final : public core::RowSource {
public:
    AllParts(Exchange &exchange, core::Host &host) : exchange_(exchange), host_(host) { exchange_.rewind(); }

    static double expected_rows(Exchange &exchange)
    {
        double rows = 0;
        for (exchange.rewind(); exchange.next_part();)
            rows += exchange.expected_rows(0);
        return rows;
    }

    bool read(core::RowBuffer &into, size_t limit) override
    {
        while (part_ == nullptr || !part_->read(into, limit)) {
            part_ = exchange_.next_part() ? exchange_.read(host_, 0) : nullptr;
            if (part_ == nullptr)
                return false;
        }
        return true;
    }

private:
    Exchange &exchange_;
    core::Host &host_;
    core::RowSource *part_ = nullptr;
};

} // namespace

void Teamwork::attach(Crew *crew, const ParallelContext *parallel)
{
    crew_ = crew;
    parallel_ = parallel;
    exchange_ = nullptr;
    if (crew != nullptr && store_ == nullptr) {
        MemoryContext caller = MemoryContextSwitchTo(MemoryContextGetParent(host_.context()));
        store_ = create<ServerHost>(budget_);
        MemoryContextSwitchTo(caller);
    }
}

void Teamwork::stay_alone_if_unaided()
{
    if (parallel_ != nullptr && parallel_->nworkers_launched == 0)
        crew_ = nullptr;
}

bool Teamwork::enter()
{
    member_ = crew_->enter();
    return member_.has_value();
}

Exchange *Teamwork::run_exchange(core::Division division, std::span<const Exchange::Input> inputs, int round)
{
    assert(member_);
    auto *exchange = store_->create<Exchange>(*crew_, member_.value_or(0), *store_, round);
    exchange->run(host_, division, inputs);
    end_scratch();
    hold(store_->memory.now);
    return exchange;
}

// The parcels wait in files, since the first rows of a table may not be like the rest.
const Milestones &Teamwork::place_parcels(const RankOrder &order, std::span<Exchange::Input> inputs)
{
    assert(member_);
    auto &milestones = *store_->create<Milestones>(*store_, order, crew_->outbox_of(member_.value_or(0), 0));
    for (size_t number = inputs.size(); number-- > 0;) {
        Exchange::Input &input = inputs[number];
        auto &file = *host_.create<core::RowFile>(host_, parcel_format, host_.budget() / 8);
        if (input.source != nullptr)
            file.add_all(*input.source);
        ParcelPlacer::propose(file, std::max<size_t>(milestones_per_input / crew_->planned_size(), 32),
                              milestones);
        input.source = input.source != nullptr ? host_.create<ParcelPlacer>(file, milestones) : nullptr;
        input.keys = keys_of_parcels(host_, input.keys);
    }
    crew_->meet();
    for (size_t member = 0; member < crew_->size(); member++)
        milestones.adopt(crew_->outbox_of(member, 0));
    milestones.finish();
    return milestones;
}

bool Teamwork::begin(core::Division division, std::span<const Exchange::Input> inputs)
{
    if (!member_) {
        const bool shares = shared_ != nullptr && shared_->attach(crew_->await_announcement());
        hold(shares ? shared_->memory_of_each() : 0);
        return shares;
    }
    if (std::max(inputs.front().expected_rows, inputs.back().expected_rows) > many_rows)
        prepare_heap_for_parts();
    core::ByInput<Exchange::Input> remaining{inputs.front(), inputs.back()};
    if (Exchange::Input &last = remaining.back();
        shared_ != nullptr && last.source != nullptr && crew_->has_rows(1)) {
        Exchange *groups = run_exchange(core::Division::whole_groups, inputs.last(1), 0);
        last.expected_rows = AllParts::expected_rows(*groups);
        AllParts rows(*groups, host_);
        uint64 count = 0;
        CountedRows counted_rows(rows, count);
        const bool is_shared = shared_->make(*crew_, *member_, counted_rows, last.expected_rows);
        end_scratch();
        if (is_shared) {
            crew_->leave();
            rows_ += count;
            store_->reset();
            hold(shared_->memory_of_each());
            return true;
        }
        last.source = store_->create<AllParts>(*groups, host_);
    }
    if (*member_ == 0)
        crew_->announce(DSM_HANDLE_INVALID);
    exchange_ = run_exchange(division, std::span(remaining).first(inputs.size()), 1);
    crew_->leave();
    return false;
}

void Teamwork::end_scratch()
{
    earlier_peak_ = std::max(earlier_peak_, std::exchange(host_.memory.peak, 0) + store_->memory.now);
    host_.reset();
}

// The readers of a part need a little memory too, which its algorithm does not know of.
void Teamwork::hold(size_t bytes)
{
    constexpr size_t for_readers = core::max_inputs * sizeof(core::PartReader);
    most_held_ = std::max(most_held_, bytes);
    host_.set_budget(std::max(budget_ - std::min(budget_, bytes + for_readers), budget_ / 4));
}

bool Teamwork::next_part()
{
    return exchange_ != nullptr && exchange_->next_part();
}

core::RowSource *Teamwork::counted(core::RowSource *source)
{
    return source != nullptr ? host_.create<CountedRows>(*source, rows_) : nullptr;
}

void Teamwork::add_to(Usage &usage) const
{
    if (store_ == nullptr)
        return;
    usage.peak_memory = std::max({usage.peak_memory + most_held_, earlier_peak_, store_->memory.peak});
    usage.peak_disk += store_->disk.peak;
}

void Teamwork::close()
{
    exchange_ = nullptr;
    if (store_ != nullptr)
        store_->reset();
    host_.set_budget(budget_);
}

} // namespace temporal
