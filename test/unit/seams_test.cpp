// Islands and ranks that workers find in slices and then stitch, against brute force.
#include <map>
#include <set>

#include "core/aggregate/aggregation.hpp"
#include "core/aggregate/seams.hpp"
#include "test_crew.hpp"

namespace temporal::core {
namespace {

using Rows = std::vector<TestRow>;
// This has a key or an id, the start and the end, and then two numbers that depend on the product.
using Result = std::array<__int128, 5>;

// The rows are ranked by this value, which many of them share.
int value_of(uint64_t id)
{
    return static_cast<int>(id * 7919 % 1009 % 12);
}

struct Callbacks final : Tolerance, ValueOrder, StateStack {
    Cut gap = 0;

    bool bridges(const Period &hole) override { return hole.end - hole.start <= gap; }

    Tick prefix_of(const Row &) override { return 0; }
    int compare(const Row &a, const Row &b) override { return value_of(id_of(a)) - value_of(id_of(b)); }

    void push() override { FAIL(); }
    void add(const Row &) override { FAIL(); }
    void pop() override { FAIL(); }
    void overflow() override { FAIL(); }
};

Rows random_input(std::mt19937_64 &random, size_t most)
{
    const Shape shape = random_shape(random);
    return random_rows(random, shape, std::array<size_t, 4>{1, most / 8, most / 2, most}[random() % 4]);
}

// Aggregates each slice, and then the leftovers. Returns what describe() makes of each result, in order, and
// counts the rows that were left over.
template <typename Describe>
std::vector<Result> run_in_slices(std::mt19937_64 &random, const Rows &rows, Division division,
                                  const AggregateSpec &given, uint64_t &left_over, Describe describe)
{
    const size_t workers = 1 + random() % 16;
    TestCrew crew(division, workers, std::array{16 << 10, 1 << 20}[random() % 2]);
    const bool scatters = random() % 3 > 0;
    AggregateStats stats;
    AggregateSpec adapted;
    for (size_t worker = 0; worker < workers; worker++) {
        WorkerSource source(rows, worker, workers, scatters);
        adapted = given;
        adapted.source = &source;
        Aggregation::adapt_source(crew.host, adapted, stats);
        crew.deal(0, *adapted.source, adapted.format, random() % 2 == 0);
    }
    crew.slice(std::array<size_t, 3>{3, 40, Slicing::max_slices}[random() % 3]);

    std::vector<Result> results;
    const auto run = [&](const AggregateSpec &spec) {
        Aggregation aggregation(crew.host, spec, stats);
        for (AggregateResult result; aggregation.next(result);)
            results.push_back(describe(result));
    };
    RowFile leftovers(crew.host, Seams::format_of_leftovers(adapted), 4096);
    crew.for_each_part([&](size_t, const Part &part) {
        PartReader reader = crew.reader(part, 0);
        Seams seams(crew.slicing.range(part.slice), crew.slicing.reach_into(part.slice), leftovers);
        AggregateSpec spec = adapted;
        spec.source = &reader;
        spec.seams = seams.has_cuts() ? &seams : nullptr;
        run(spec);
    });
    left_over += leftovers.rows();
    RowReader rest(leftovers, 4096);
    Seams::stitch(crew.host, adapted, rest);
    run(adapted);
    std::sort(results.begin(), results.end());
    return results;
}

struct Island {
    uint64_t key;
    Period period;
    std::vector<uint64_t> ids;
};

std::vector<Island> islands_of(const Rows &rows, Cut gap)
{
    std::set<std::tuple<uint64_t, __int128, uint64_t>> in_order;
    for (uint64_t id = 0; id < rows.size(); id++)
        in_order.emplace(rows[id].key, rows[id].period.start, id);
    std::vector<Island> islands;
    for (const auto &[key, start, id] : in_order) {
        if (islands.empty() || islands.back().key != key || start > islands.back().period.end + gap)
            islands.push_back({key, rows[id].period, {}});
        islands.back().period.end = later(islands.back().period.end, rows[id].period.end);
        islands.back().ids.push_back(id);
    }
    return islands;
}

TEST(Seams, StitchIslandsWithTheirAggregatesOrMembers)
{
    static constexpr std::array<NativeAggregate, 2> natives{
        {{NativeKind::count, WordType::int64, 0, 0, 0}, {NativeKind::integer_sum, WordType::int64, 2, 0, 0}}};
    uint64_t left_over = 0;
    for (uint64_t seed = 0; seed < 300; seed++) {
        std::mt19937_64 random(seed);
        const Rows rows = random_input(random, 600);
        const bool aggregates = seed % 3 == 1;
        const bool lists = seed % 3 == 2;
        Callbacks callbacks;
        callbacks.gap = std::array{0, 0, 3, 500}[random() % 4];

        std::vector<Result> expected;
        for (const auto &[key, period, ids] : islands_of(rows, callbacks.gap)) {
            Result island{key, period.start, period.end};
            for (const uint64_t id : ids) {
                if (lists)
                    expected.push_back({id, period.start, period.end});
                island[3] += aggregates ? 1 : 0;
                island[4] += aggregates ? id : 0;
            }
            if (!lists)
                expected.push_back(island);
        }
        std::sort(expected.begin(), expected.end());

        const AggregateSpec spec{.product = lists ? Product::island_members : Product::islands,
                                 .format = {test_words, random() % 2 == 0},
                                 .keys = test_keys(true),
                                 .states = {std::span(natives).first(aggregates ? 2 : 0), &callbacks},
                                 .tolerance = callbacks.gap > 0 ? &callbacks : nullptr};
        const auto describe = [&](const AggregateResult &result) {
            return Result{lists ? id_of(*result.row) : result.row->words()[1], result.period.start,
                          result.period.end, aggregates ? result.natives[0].count : 0,
                          aggregates ? result.natives[1].integer : 0};
        };
        ASSERT_TRUE(run_in_slices(random, rows, Division::by_start, spec, left_over, describe) == expected)
            << "seed " << seed;
    }
    EXPECT_GT(left_over, 1000U);
}

// Returns each row's rank and dense rank, for as long as they stay the same and the rank is within the limit.
std::vector<Result> ranks_of(const Rows &rows, int64_t limit)
{
    std::map<uint64_t, std::set<__int128>> bounds;
    for (const TestRow &row : rows)
        bounds[row.key].insert({row.period.start, row.period.end});
    std::vector<Result> results;
    std::map<uint64_t, size_t> latest; // This has the place of each row's latest result.
    for (const auto &[key, cuts] : bounds) {
        for (auto from = cuts.begin(), to = std::next(from); to != cuts.end(); from = to++) {
            std::map<int, std::vector<uint64_t>> peers;
            for (uint64_t id = 0; id < rows.size(); id++)
                if (rows[id].key == key && rows[id].period.start <= *from && *to <= rows[id].period.end)
                    peers[value_of(id)].push_back(id);
            int64_t rank = 1;
            int64_t dense_rank = 1;
            for (auto ids = peers.begin(); ids != peers.end() && rank <= limit; ++ids, dense_rank++) {
                for (const uint64_t id : ids->second) {
                    Result *last = latest.contains(id) ? &results[latest[id]] : nullptr;
                    if (last != nullptr && (*last)[2] == *from && (*last)[3] == rank &&
                        (*last)[4] == dense_rank) {
                        (*last)[2] = *to;
                    } else {
                        latest[id] = results.size();
                        results.push_back({id, *from, *to, rank, dense_rank});
                    }
                }
                rank += std::ssize(ids->second);
            }
        }
    }
    std::sort(results.begin(), results.end());
    return results;
}

TEST(Seams, StitchRanksThatGoOnAcrossACut)
{
    uint64_t left_over = 0;
    for (uint64_t seed = 0; seed < 150; seed++) {
        std::mt19937_64 random(seed);
        const Rows rows = random_input(random, 160);
        const int64_t limit = std::array<int64_t, 3>{1, 4, INT64_MAX}[seed % 3];
        Callbacks callbacks;
        const std::array<SortKey, 3> keys{{{.values = &callbacks}, {test_words}, {test_words + 1}}};
        const OrderSpec order{.use = OrderSpec::Use::ranking,
                              .order = {keys, 1},
                              .ranking = {{false, true, true}, RankKind::rank, limit}};
        const AggregateSpec spec{.product = Product::ranks,
                                 .format = {test_words, random() % 2 == 0},
                                 .keys = test_keys(true),
                                 .orders = {&order, 1}};
        const auto describe = [](const AggregateResult &result) {
            return Result{id_of(*result.row), result.period.start, result.period.end, result.natives[1].integer,
                          result.natives[2].integer};
        };
        ASSERT_TRUE(run_in_slices(random, rows, Division::clipped, spec, left_over, describe) ==
                    ranks_of(rows, limit))
            << "seed " << seed;
    }
    EXPECT_GT(left_over, 1000U);
}

} // namespace
} // namespace temporal::core
