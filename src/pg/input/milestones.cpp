#include "pg/input/milestones.hpp"

namespace temporal {

using core::Cut;
using core::Tick;

namespace {

// A space begins with the offset of its end. Each proposal is a hash, whether the cut is after its value, and
// the serialized value.
uint64 &end_of(std::span<std::byte> space)
{
    return *reinterpret_cast<uint64 *>(space.data());
}

using Heading = std::array<uint32, 2>;

} // namespace

Milestones::Milestones(ServerHost &host, const RankOrder &order, std::span<std::byte> space)
    : host_(host), scratch_(AllocSetContextCreate(host.context(), "temporal_ext bounds", ALLOCSET_SMALL_SIZES)),
      space_(space), milestones_(host)
{
    get_typlenbyval(order.type, &length_, &by_value_);
    MemoryContext caller = MemoryContextSwitchTo(host.context());
    comparison_ = make_sort_support(order);
    MemoryContextSwitchTo(caller);
    end_of(space) = sizeof(uint64);
}

Milestones::Milestone Milestones::milestone_at(uint32 hash, Cut cut)
{
    return {hash, core::is_after(cut), Int64GetDatum(core::tick_at(cut))};
}

void Milestones::propose(uint32 hash, const Reading &reading)
{
    if (!reading.has_start_value())
        return;
    const Milestone milestone = milestone_at(hash, reading.bounds.start);
    const size_t size = sizeof(Heading) + datumEstimateSpace(milestone.value, false, by_value_, length_);
    if (end_of(space_) + size > space_.size())
        return;
    char *place = reinterpret_cast<char *>(&space_[end_of(space_)]);
    const Heading heading{milestone.hash, milestone.is_after};
    memcpy(std::exchange(place, place + sizeof(heading)), &heading, sizeof(heading));
    datumSerialize(milestone.value, false, by_value_, length_, &place);
    end_of(space_) += size;
}

void Milestones::adopt(std::span<std::byte> space)
{
    MemoryContext caller = MemoryContextSwitchTo(host_.context());
    char *const begin = reinterpret_cast<char *>(space.data());
    for (char *place = begin + sizeof(uint64); place < begin + end_of(space);) {
        Heading heading;
        memcpy(&heading, std::exchange(place, place + sizeof(heading)), sizeof(heading));
        bool is_null;
        milestones_.push_back({heading[0], heading[1], datumRestore(&place, &is_null)});
    }
    MemoryContextSwitchTo(caller);
}

int Milestones::compare(const Milestone &a, const Milestone &b) const
{
    if (a.hash != b.hash)
        return a.hash < b.hash ? -1 : 1;
    const int order = ApplySortComparator(a.value, false, b.value, false, comparison_);
    return order != 0 ? order : static_cast<int>(a.is_after) - static_cast<int>(b.is_after);
}

// The server's sort stays within its array even if a user's comparison is not consistent.
void Milestones::finish()
{
    const auto compare_items = [](const void *a, const void *b, void *self) {
        return static_cast<Milestones *>(self)->compare(*static_cast<const Milestone *>(a),
                                                        *static_cast<const Milestone *>(b));
    };
    in_scratch([&] {
        qsort_arg(milestones_.begin(), milestones_.size(), sizeof(Milestone), compare_items, this);
        const Milestone *end =
            std::unique(milestones_.begin(), milestones_.end(),
                        [&](const Milestone &a, const Milestone &b) { return compare(a, b) == 0; });
        milestones_.resize(end - milestones_.begin());
    });
}

std::pair<Tick, Tick> Milestones::place(uint32 hash, const Reading &reading) const
{
    const auto [begin, end] =
        std::equal_range(milestones_.begin(), milestones_.end(), Milestone{hash, 0, 0},
                         [](const Milestone &a, const Milestone &b) { return a.hash < b.hash; });
    // Counts the milestones that compare less than the limit: with 1 those up to the cut, with 0 those before.
    const auto count = [&, begin = begin, end = end](Cut cut, bool has_value, int limit) -> Tick {
        if (!has_value)
            return (cut < 0 ? begin : end) - milestones_.begin();
        const Milestone bound = milestone_at(hash, cut);
        return std::partition_point(begin, end,
                                    [&](const Milestone &each) { return compare(each, bound) < limit; }) -
               milestones_.begin();
    };
    Tick first = begin - milestones_.begin();
    Tick last = first;
    if (reading.kind != Reading::none && begin != end)
        in_scratch([&] {
            first = count(reading.bounds.start, reading.has_start_value(), 1);
            last = count(reading.bounds.end, reading.has_end_value(), 0);
        });
    // A period whose bounds are reversed can only meet those that span both.
    return {std::min(first, last), std::max(first, last)};
}

Cut Milestones::start_of(Tick tick) const
{
    const Milestone &milestone = milestones_[tick - 1];
    return core::before(DatumGetInt64(milestone.value)) + milestone.is_after;
}

} // namespace temporal
