// The exchange against brute force: who gets each row and pair, and how much all workers read.
#include <cmath>
#include <map>
#include <numeric>
#include <set>

#include "test_crew.hpp"

namespace temporal::core {
namespace {

using Rows = std::vector<TestRow>;

bool lies_in(const PositionRange &range, const Position &position)
{
    return !(position < range.begin) && (!range.end || position < *range.end);
}

// This is a row as a worker has received it.
struct Received {
    Row header;
    uint64_t key;
    uint64_t id;
};

// This has the number of a row's partners, and a checksum of their ids.
using Partners = std::pair<uint64_t, uint64_t>;

size_t inputs_of(Division division)
{
    return division >= Division::pairs ? 2 : 1;
}

void add_partners(const Received &row, const std::vector<Received> &others, Partners &partners)
{
    for (const Received &other : others) {
        if (row.key == other.key && row.header.first <= other.header.last &&
            other.header.first <= row.header.last) {
            partners.first++;
            partners.second += scramble(other.id);
        }
    }
}

struct Scenario {
    Division division;
    ByInput<Rows> rows{};
    size_t workers = 1;
    size_t budget = 8 << 20;
    bool blobs = false;
    bool scatters = true;
    uint32_t on_disk = 0; // This has a bit for each worker.

    RowFormat format() const { return {test_words, blobs}; }

    void deal(TestCrew &crew) const
    {
        for (size_t input = 0; input < inputs_of(division); input++) {
            for (size_t worker = 0; worker < workers; worker++) {
                WorkerSource source(rows[input], worker, workers, scatters);
                crew.deal(input, source, format(), (on_disk >> worker & 1) != 0);
            }
        }
    }

    // The buffer is small, so that the source must often resume.
    std::vector<Received> read(Host &host, RowSource &&source) const
    {
        std::vector<Received> received;
        RowBuffer buffer(host, format());
        for (bool has_more = true; has_more; buffer.clear()) {
            has_more = source.read(buffer, 16 << 10);
            for (size_t i = 0; i < buffer.size(); i++)
                received.push_back({buffer[i], buffer[i].words()[1], id_of(buffer[i])});
        }
        buffer.release();
        return received;
    }

    std::vector<Received> whole_input(Host &host, size_t input) const
    {
        return read(host, WorkerSource(rows[input], 0, 1, scatters));
    }
};

// Calls check(scenario, crew) for random inputs, each cut into far more slices than its size would call for.
template <typename Check>
void for_random_exchanges(Division division, Check check, const Keys &keys = {})
{
    for (uint64_t seed = 0; seed < 96 && !testing::Test::HasFailure(); seed++) {
        SCOPED_TRACE(testing::Message() << "seed " << seed);
        std::mt19937_64 random(seed);
        const Shape shape = random_shape(random);
        Scenario scenario{division};
        const uint64_t skew = random() % 3;
        for (size_t input = 0; input < inputs_of(division); input++) {
            scenario.rows[input] = random_rows(random, shape, std::array{0, 2, 60, 300, 900}[random() % 5]);
            for (TestRow &row : scenario.rows[input])
                row.key = random() % 3 < skew ? shape.keys / 2 : row.key;
        }
        scenario.workers = 1 + seed % 16;
        scenario.budget = std::array{16 << 10, 64 << 10, 1 << 20}[random() % 3];
        scenario.blobs = random() % 2 == 0;
        scenario.scatters = random() % 3 > 0;
        scenario.on_disk =
            std::array<uint32_t, 3>{0, UINT32_MAX, static_cast<uint32_t>(random())}[random() % 3];

        TestCrew crew(division, scenario.workers, scenario.budget);
        scenario.deal(crew);
        crew.slice(std::array<size_t, 4>{crew.usual_slices(), 3, 40, Slicing::max_slices}[random() % 4], keys);
        check(scenario, crew);
    }
}

// Checks that each row of the input is whole in exactly one part, apart from its borrowed copies. Returns the
// slice of each.
std::vector<size_t> expect_one_owner(const Scenario &scenario, TestCrew &crew, size_t input)
{
    const Rows &rows = scenario.rows[input];
    std::vector<int> owners(rows.size());
    std::vector<size_t> slices(rows.size());
    crew.for_each_part([&](size_t, const Part &part) {
        for (const Received &row : scenario.read(crew.host, crew.reader(part, input))) {
            ASSERT_TRUE(row.header.period() == rows[row.id].period && row.key == rows[row.id].key);
            if (!row.header.is(Row::borrowed)) {
                owners[row.id]++;
                slices[row.id] = part.slice;
            }
        }
    });
    EXPECT_EQ(owners, std::vector(rows.size(), 1));
    return slices;
}

// Checks that each row of the input meets each of its partners once, in the parts in which it is not borrowed.
void expect_all_partners(const Scenario &scenario, TestCrew &crew, size_t input)
{
    const auto meet = [](const std::vector<Received> &rows, const std::vector<Received> &others,
                         std::vector<Partners> &partners) {
        for (const Received &row : rows)
            if (!row.header.is(Row::borrowed))
                add_partners(row, others, partners[row.id]);
    };
    std::vector<Partners> expected(scenario.rows[input].size());
    std::vector<Partners> found = expected;
    meet(scenario.whole_input(crew.host, input), scenario.whole_input(crew.host, 1 - input), expected);
    crew.for_each_part([&](size_t, const Part &part) {
        meet(scenario.read(crew.host, crew.reader(part, input)),
             scenario.read(crew.host, crew.reader(part, 1 - input)), found);
    });
    EXPECT_TRUE(found == expected);
}

TEST(Exchange, KeepsWholeGroupsInOneSlice)
{
    for_random_exchanges(Division::whole_groups, [](const Scenario &scenario, TestCrew &crew) {
        const std::vector<size_t> slices = expect_one_owner(scenario, crew, 0);
        std::map<uint64_t, size_t> slice_of_key;
        for (size_t id = 0; id < slices.size(); id++)
            ASSERT_EQ(slice_of_key.try_emplace(scenario.rows[0][id].key, slices[id]).first->second, slices[id]);
    });
}

TEST(Exchange, LeavesARowWhereItStartsAndKnowsHowFarItReaches)
{
    for_random_exchanges(Division::by_start, [](const Scenario &scenario, TestCrew &crew) {
        const std::vector<size_t> slices = expect_one_owner(scenario, crew, 0);
        for (const Received &row : scenario.whole_input(crew.host, 0)) {
            ASSERT_TRUE(lies_in(crew.slicing.range(slices[row.id]), row.header.position()));
            for (size_t later = slices[row.id] + 1;
                 later < crew.slicing.size() &&
                 crew.slicing.range(later).first_ordinal() <= row.header.last_ordinal();
                 later++)
                ASSERT_GE(crew.slicing.reach_into(later), row.header.last);
        }
    });
}

TEST(Exchange, ClipsARowOnlyWhereAnotherOfItsKeyStarts)
{
    struct SameKey final : KeyEquality {
        bool equal(const Row &a, const Row &b) override { return a.words()[1] == b.words()[1]; }
    } same_key;
    struct Start {
        uint64_t key;
        Cut cut;
        auto operator<=>(const Start &) const = default;
    };
    size_t clipped_rows = 0;
    const auto check = [&](const Scenario &scenario, TestCrew &crew) {
        const Rows &rows = scenario.rows[0];
        std::set<Start> starts;
        for (const TestRow &row : rows)
            starts.insert({row.key, row.period.start});

        std::vector<std::map<size_t, Period>> pieces(rows.size());
        crew.for_each_part([&](size_t, const Part &part) {
            for (const Received &row : scenario.read(crew.host, crew.reader(part, 0))) {
                ASSERT_TRUE(pieces[row.id].try_emplace(part.slice, row.header.period()).second);
                ASSERT_TRUE(lies_in(crew.slicing.range(part.slice), row.header.position()));
                ASSERT_TRUE(starts.contains({row.key, row.header.start()}));
            }
        });
        for (size_t id = 0; id < rows.size(); id++) {
            Cut end = rows[id].period.start;
            for (const auto &[slice, piece] : pieces[id]) {
                ASSERT_TRUE(piece.start == end);
                end = piece.end;
            }
            ASSERT_TRUE(end == rows[id].period.end);
            clipped_rows += pieces[id].size() > 1;
        }
    };
    for_random_exchanges(Division::clipped, check, {.any = true, .equality = &same_key});
    EXPECT_GT(clipped_rows, 100U);
}

TEST(Exchange, BringsEachPairTogetherOnce)
{
    for_random_exchanges(Division::pairs, [](const Scenario &scenario, TestCrew &crew) {
        expect_all_partners(scenario, crew, 0);
    });
}

TEST(Exchange, BringsARowOfTheFirstInputAllItsPartners)
{
    for_random_exchanges(Division::first_input, [](const Scenario &scenario, TestCrew &crew) {
        expect_one_owner(scenario, crew, 0);
        expect_all_partners(scenario, crew, 0);
    });
}

TEST(Exchange, BringsARowOfEitherInputAllItsPartners)
{
    for_random_exchanges(Division::both_inputs, [](const Scenario &scenario, TestCrew &crew) {
        for (size_t input = 0; input < max_inputs; input++) {
            expect_one_owner(scenario, crew, input);
            expect_all_partners(scenario, crew, input);
        }
    });
}

struct Workload {
    const char *name;
    uint64_t keys;
    bool is_skewed;       // Key k has a fraction of the rows that is in proportion to 1 / k.
    double open_fraction; // This fraction of the rows has no end.
};

constexpr size_t rows_of_workload = 24000;

Rows rows_of(const Workload &workload, std::mt19937_64 &random)
{
    std::uniform_real_distribution<double> fraction;
    Rows rows;
    for (size_t i = 0; i < rows_of_workload; i++) {
        const auto start = static_cast<Tick>(random() % 1000000);
        const auto length = static_cast<Tick>(1 + random() % 1000);
        const uint64_t key = workload.is_skewed
                                 ? static_cast<uint64_t>(std::pow(workload.keys, fraction(random)))
                                 : random() % workload.keys;
        rows.push_back(
            {{before(start), fraction(random) < workload.open_fraction ? no_end : before(start + length)},
             key});
    }
    return rows;
}

// These are in multiples of the input's rows.
struct Load {
    double fetched = 0; // The buckets that the parts need have this many.
    double received = 0;
    double received_by_busiest = 0;
};

Load load_of(const Scenario &scenario)
{
    TestCrew crew(scenario.division, scenario.workers, scenario.budget);
    scenario.deal(crew);
    crew.slice(crew.usual_slices());
    const size_t inputs = inputs_of(scenario.division);
    std::vector<uint64_t> received(scenario.workers);
    uint64_t fetched = 0;
    crew.for_each_part([&](size_t worker, const Part &part) {
        for (size_t input = 0; input < inputs; input++) {
            received[worker] += scenario.read(crew.host, crew.reader(part, input)).size();
            fetched += crew.rows_fetched(part, input);
        }
    });
    const double rows = inputs * rows_of_workload;
    return {fetched / rows, std::reduce(received.begin(), received.end()) / rows,
            std::ranges::max(received) / rows};
}

class ExchangeLoad : public testing::TestWithParam<Workload> {};
INSTANTIATE_TEST_SUITE_P(Exchange, ExchangeLoad,
                         testing::Values(Workload{"many_keys", 5000, false, 0.1},
                                         Workload{"skewed_keys", 5000, true, 0.1},
                                         Workload{"one_key", 1, false, 0},
                                         Workload{"one_key_with_open_ends", 1, false, 0.02}),
                         [](auto &info) { return info.param.name; });

TEST_P(ExchangeLoad, IsEvenAndHardlyGrowsWithTheWorkers)
{
    const Workload &workload = GetParam();
    std::mt19937_64 random(1);
    const ByInput<Rows> rows{rows_of(workload, random), rows_of(workload, random)};
    for (const Division division : {Division::whole_groups, Division::by_start, Division::clipped,
                                    Division::pairs, Division::first_input, Division::both_inputs}) {
        if (division == Division::whole_groups && workload.keys == 1)
            continue;
        // A row without an end that stays in its slice has partners in all later slices of its key. If there is
        // only one key, the average worker must therefore borrow half of the rows.
        const bool borrows_half =
            division >= Division::first_input && workload.keys == 1 && workload.open_fraction > 0;
        for (const size_t workers : {1, 2, 5, 16}) {
            SCOPED_TRACE(testing::Message()
                         << "division " << static_cast<int>(division) << ", " << workers << " workers");
            const Load load = load_of({.division = division,
                                       .rows = rows,
                                       .workers = workers,
                                       .budget = 1 << 20,
                                       .blobs = workers == 5,
                                       .on_disk = 0xAAAA});
            EXPECT_GE(load.received, 1);
            EXPECT_LE(load.received, borrows_half ? 1 + workers / 2.0 : 2);
            EXPECT_LE(load.received_by_busiest, 2 * load.received / workers);
            EXPECT_LE(load.fetched, load.received + 1.5);
        }
    }
}

} // namespace
} // namespace temporal::core
