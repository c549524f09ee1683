// What depends on the order of rows, against a sort of the rows that are valid between each two bounds.
#include <map>
#include <numeric>
#include <set>

#include "core/aggregate/aggregation.hpp"
#include "core/aggregate/ordered/ordered_state.hpp"
#include "random_rows.hpp"

namespace temporal::core {
namespace {

using Rows = std::vector<TestRow>;
using Result = std::array<__int128, 8>;
using Use = OrderSpec::Use;

// A row's value follows from its id. A prefix leaves the comparison something to do.
struct Values final : ValueOrder, StateStack {
    explicit Values(uint64_t count) : distinct(count) { prefix = Prefix::rough; }

    uint64_t distinct;

    int64_t of(uint64_t id) const { return static_cast<int64_t>(id * 7919 % 1009 % distinct); }
    Tick prefix_of(const Row &row) override { return of(id_of(row)) / 2; }
    int compare(const Row &a, const Row &b) override { return static_cast<int>(of(id_of(a)) - of(id_of(b))); }

    void push() override { FAIL(); }
    void add(const Row &) override { FAIL(); }
    void pop() override { FAIL(); }
    void overflow() override { FAIL(); }
};

struct Scenario {
    Rows rows;
    Values values;
    double expected_depth = 1;
    InputOrder input_order{};

    // Calls visit(key, piece, ids) for each piece, with its rows in the order that the core must give them.
    template <typename Visit>
    void for_each_piece(Visit visit) const
    {
        std::map<uint64_t, std::set<__int128>> bounds;
        for (const TestRow &row : rows)
            bounds[row.key].insert({row.period.start, row.period.end});
        std::vector<uint64_t> ids(rows.size());
        std::iota(ids.begin(), ids.end(), 0);
        std::ranges::sort(ids, {}, [&](uint64_t id) {
            return std::tuple(values.of(id), tick_at(later(rows[id].period.start, before(min_tick))), id);
        });
        for (const auto &[key, cuts] : bounds) {
            for (auto from = cuts.begin(), to = std::next(from); to != cuts.end(); from = to++) {
                std::vector<uint64_t> valid;
                for (const uint64_t id : ids)
                    if (rows[id].key == key && rows[id].period.start <= *from && *to <= rows[id].period.end)
                        valid.push_back(id);
                if (!valid.empty())
                    visit(key, Period{*from, *to}, valid);
            }
        }
    }

    // Returns what describe() makes of each result, in order.
    template <typename Describe>
    std::vector<Result> run(TestHost &host, Product product, std::span<const OrderSpec> orders,
                            Describe describe)
    {
        TestSource source(rows);
        AggregateStats stats;
        Aggregation aggregation(host,
                                {.product = product,
                                 .source = &source,
                                 .format = {test_words, true},
                                 .keys = test_keys(has_keys(rows)),
                                 .expected_rows = 10,
                                 .states = {.natives = {}, .stack = &values},
                                 .orders = orders,
                                 .expected_depth = expected_depth,
                                 .input_order = input_order},
                                stats);
        std::vector<Result> results;
        for (AggregateResult result; aggregation.next(result);)
            results.push_back(describe(result));
        std::ranges::sort(results);
        return results;
    }

    std::vector<Result> aggregates(TestHost &host)
    {
        static constexpr NativeAggregate count{NativeKind::count, WordType::int64, 0, 0, 0};
        const SortKey key{.values = &values};
        const RowOrder order{{&key, 1}, 1};
        const std::array<OrderSpec, 5> orders{{{Use::distinct_states, order, {{&count, 1}, &values}},
                                               {Use::selection, order, {}, {0.5, 0.5, 0}},
                                               {Use::selection, order, {}, {1, 1, 1}},
                                               {Use::mode, order},
                                               {Use::distinct_list, order}}};
        return run(host, Product::states, orders, [&](const AggregateResult &piece) {
            OrderedState *states = piece.ordered;
            const uint64_t size = states[1].rows().size();
            uint64_t checksum = 0;
            while (const Row *row = states[4].rows().next())
                checksum = checksum * 31 + values.of(id_of(*row)) + 1;
            return Result{piece.row->words()[1],
                          piece.period.start,
                          piece.period.end,
                          states[0].natives()[0].count,
                          values.of(id_of(states[1].rows().at(size / 2))),
                          values.of(id_of(states[2].rows().at(size - 1))),
                          values.of(id_of(states[3].mode())),
                          checksum};
        });
    }

    std::vector<Result> expected_aggregates() const
    {
        std::vector<Result> results;
        for_each_piece([&](uint64_t key, const Period &piece, const std::vector<uint64_t> &ids) {
            std::map<int64_t, int> counts;
            for (const uint64_t id : ids)
                counts[values.of(id)]++;
            uint64_t checksum = 0;
            for (const auto &[value, count] : counts)
                checksum = checksum * 31 + value + 1;
            const auto commonest =
                std::ranges::max_element(counts, {}, [](const auto &entry) { return entry.second; });
            results.push_back({key, piece.start, piece.end, counts.size(), values.of(ids[ids.size() / 2]),
                               values.of(ids.back()), commonest->first, checksum});
        });
        return results;
    }

    std::vector<Result> ranks(TestHost &host, const OrderSpec::Ranking &ranking)
    {
        const std::array<SortKey, 3> keys{{{.values = &values}, {test_words}, {test_words + 1}}};
        const OrderSpec order{.use = Use::ranking, .order = {keys, 1}, .ranking = ranking};
        return run(host, Product::ranks, {&order, 1}, [](const AggregateResult &result) {
            return Result{id_of(*result.row),        result.period.start,       result.period.end,
                          result.natives[0].integer, result.natives[1].integer, result.natives[2].integer};
        });
    }

    std::vector<Result> expected_ranks(const OrderSpec::Ranking &ranking) const
    {
        std::vector<Result> results;
        std::map<uint64_t, size_t> latest;
        for_each_piece([&](uint64_t, const Period &piece, const std::vector<uint64_t> &ids) {
            std::array<int64_t, rank_kinds> ranks{};
            for (size_t i = 0; i < ids.size(); i++) {
                ranks[0]++;
                if (i == 0 || values.of(ids[i]) != values.of(ids[i - 1]))
                    ranks = {ranks[0], ranks[0], ranks[2] + 1};
                if (ranks[static_cast<size_t>(ranking.limited)] > ranking.limit)
                    break;
                const Result result{ids[i],
                                    piece.start,
                                    piece.end,
                                    ranks[0] * ranking.wanted[0],
                                    ranks[1] * ranking.wanted[1],
                                    ranks[2] * ranking.wanted[2]};
                Result *last = latest.contains(ids[i]) ? &results[latest[ids[i]]] : nullptr;
                if (last != nullptr && (*last)[2] == piece.start &&
                    std::equal(result.begin() + 3, result.end(), last->begin() + 3)) {
                    (*last)[2] = piece.end;
                } else {
                    latest[ids[i]] = results.size();
                    results.push_back(result);
                }
            }
        });
        std::ranges::sort(results);
        return results;
    }
};

Scenario random_scenario(std::mt19937_64 &random)
{
    const Shape shape = random_shape(random);
    return {random_rows(random, shape, std::array{0, 1, 12, 90, 250}[random() % 5]),
            Values(std::array{1, 3, 40, 1000}[random() % 4])};
}

constexpr std::array<size_t, 3> budgets{1 << 26, 1 << 16, 1 << 13};

TEST(OrderedAggregates, AgreeWithBruteForce)
{
    for (uint64_t seed = 0; seed < 80; seed++) {
        std::mt19937_64 random(seed);
        Scenario scenario = random_scenario(random);
        if (seed % 3 == 0)
            scenario.input_order = put_in_order(random, scenario.rows, true);
        scenario.expected_depth = seed % 2 == 0 ? 1 : 1e9;
        const std::vector<Result> expected = scenario.expected_aggregates();
        for (const size_t budget : budgets) {
            TestHost host(budget);
            ASSERT_TRUE(scenario.aggregates(host) == expected) << "seed " << seed << ", budget " << budget;
        }
    }
}

TEST(Ranks, AgreeWithBruteForce)
{
    for (uint64_t seed = 0; seed < 120; seed++) {
        std::mt19937_64 random(seed);
        Scenario scenario = random_scenario(random);
        if (seed % 2 == 0)
            scenario.input_order = put_in_order(random, scenario.rows, false);
        OrderSpec::Ranking ranking{{random() % 3 == 0, random() % 3 == 0, random() % 3 == 0},
                                   static_cast<RankKind>(random() % rank_kinds),
                                   std::array<int64_t, 4>{0, 1, 3, INT64_MAX}[random() % 4]};
        ranking.wanted[static_cast<size_t>(ranking.limited)] = true;
        const std::vector<Result> expected = scenario.expected_ranks(ranking);
        for (const size_t budget : budgets) {
            TestHost host(budget);
            ASSERT_TRUE(scenario.ranks(host, ranking) == expected) << "seed " << seed << ", budget " << budget;
        }
    }
}

// All rows are valid in the end, and all tie, so each has the first rank for the whole of its period.
TEST(Ranks, KeepToTheBudgetWhenTheResultsOfAnInstantExceedIt)
{
    Scenario scenario{{}, Values(1)};
    for (Tick start = 0; start < 3000; start++)
        scenario.rows.push_back({{before(start), no_end}});
    TestHost host(128 << 10);
    const std::vector<Result> results = scenario.ranks(host, {{false, true, false}, RankKind::rank, 1});
    ASSERT_EQ(results.size(), scenario.rows.size());
    EXPECT_TRUE(std::ranges::all_of(
        results, [](const Result &result) { return result[1] == before(result[0]) && result[2] == no_end; }));
    EXPECT_LE(host.memory.peak, host.budget());
}

TEST(OrderedAggregates, KeepToTheBudgetWhenTheRowsOfAnInstantExceedIt)
{
    std::mt19937_64 random(1);
    Scenario scenario{random_rows(random, {100000, 20, 1, 0.9, 0}, 2500), Values(5)};
    TestHost roomy;
    TestHost tight(128 << 10);
    EXPECT_TRUE(scenario.aggregates(tight) == scenario.aggregates(roomy));
    EXPECT_LE(tight.memory.peak, tight.budget());
}

} // namespace
} // namespace temporal::core
