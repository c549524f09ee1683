#include "core/aggregate/seams.hpp"

#include "core/base/random.hpp"

namespace temporal::core {

namespace {

// A result that is left over is its row, whose last word is its number, followed by its ranks as native states.
constexpr uint32_t words_of_ranks = rank_kinds * sizeof(Accumulator) / sizeof(uint64_t);

class SameWords final : public KeyEquality {
public:
    SameWords(uint32_t first, uint32_t count) : first_(first), count_(count) {}

    bool equal(const Row &a, const Row &b) override
    {
        return std::equal(a.words() + first_, a.words() + first_ + count_, b.words() + first_);
    }

private:
    uint32_t first_;
    uint32_t count_;
};

} // namespace

Seams::Seams(const PositionRange &slice, Tick reach, RowFile &leftovers)
    : begin_(slice.begin), end_(slice.end.value_or(Position{0, no_start})),
      reach_(later(reach == max_tick ? no_end : before(reach + 1), slice.begin.time)), leftovers_(leftovers)
{
}

RowFormat Seams::format_of_leftovers(const AggregateSpec &spec)
{
    assert(spec.product == Product::ranks || spec.finds_islands());
    return {spec.format.words + (spec.product == Product::ranks ? words_of_ranks : 0), spec.format.has_blob};
}

void Seams::stitch(Host &host, AggregateSpec &spec, RowSource &leftovers)
{
    const uint32_t words = spec.format.words;
    spec.source = &leftovers;
    spec.format = format_of_leftovers(spec);
    spec.expected_rows = 0;
    spec.seams = nullptr;
    if (spec.product != Product::ranks)
        return;
    constexpr NativeAggregate rank{NativeKind::greatest, WordType::int64, 0, 0, 0};
    static constexpr std::array<NativeAggregate, rank_kinds> ranks{rank, rank, rank};
    spec.product = Product::islands;
    spec.keys = {.any = true, .equality = host.create<SameWords>(words - 1, 1), .words = words};
    spec.alike = host.create<SameWords>(words, words_of_ranks);
    spec.states = {.natives = ranks, .states_word = words};
    spec.orders = {};
}

// The rows of earlier slices may cover the islands that start within their reach, and bridge a hole to one
// more.
bool Seams::is_near_island(uint32_t hash, const Period &island, Cut earlier_start,
                           const AggregateSpec &spec) const
{
    return (begin_.time != no_start && hash == begin_.group && earlier_start <= reach_) ||
           (end_.time != no_start && hash == end_.group && spec.reaches(island.end, end_.time));
}

bool Seams::touches(const Period &period) const
{
    return (period.start == begin_.time && begin_.time != no_start) || period.end == end_.time;
}

bool SeamedRanks::next(AggregateResult &result)
{
    while (ranks_.next(result)) {
        if (!spec_.seams->touches(result.period))
            return true;
        Row &row = copy_.assign(*result.row, spec_.format, words_of_ranks);
        row.set_period(result.period);
        row.group = static_cast<uint32_t>(scramble(row.words()[spec_.format.words - 1]));
        auto *ranks = reinterpret_cast<Accumulator *>(row.words() + spec_.format.words);
        for (size_t kind = 0; kind < rank_kinds; kind++) {
            ranks[kind].count = 1;
            ranks[kind].integer = result.natives[kind].integer;
        }
        spec_.seams->leftovers().add(row);
    }
    return false;
}

} // namespace temporal::core
