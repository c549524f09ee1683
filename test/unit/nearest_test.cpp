// The nearest join against brute force.
#include "core/join/nearest/nearest_join.hpp"
#include "core/join/ordered/ordered_join.hpp"
#include "random_rows.hpp"

namespace temporal::core {

namespace {

using Answers = std::vector<std::vector<uint64_t>>;

constexpr uint64_t undecided = UINT64_MAX;

// The wanted order goes by the walk, and then by a scrambled id. A further condition may read both ids.
class Problem final : public NearestRules {
public:
    std::vector<TestRow> probes;
    std::vector<TestRow> builds;
    Choice choice;
    bool has_conditions = false;
    bool exact_bounds = true;
    size_t calls = 0;
    double expected_builds = 0;
    size_t batches = 0; // of the first run

    bool accepts(const Row &probe, const Row &build, bool recheck) override
    {
        calls++;
        return passes(id_of(probe), id_of(build)) && (!recheck || overlaps(id_of(probe), id_of(build)));
    }
    bool precedes(const Row &a, const Row &b) override { return scrambled(id_of(a)) < scrambled(id_of(b)); }
    bool prefers(const Row &probe, const Row &a, const Row &b) override
    {
        calls++;
        return rank(id_of(probe), id_of(a)) < rank(id_of(probe), id_of(b));
    }
    std::optional<Tick> anchor_of(const Row &probe) override
    {
        return id_of(probe) % 50 == 49 ? std::nullopt : std::optional(anchor(id_of(probe)));
    }
    bool attempt(void (*search)(void *), void *argument) override
    {
        search(argument);
        return true;
    }

    Answers expected() const
    {
        Answers answers(probes.size());
        for (uint64_t probe = 0; probe < probes.size(); probe++) {
            std::vector<uint64_t> &partners = answers[probe];
            for (uint64_t build = 0; build < builds.size() && !probes[probe].inert; build++)
                if (!builds[build].inert && probes[probe].key == builds[build].key && overlaps(probe, build) &&
                    passes(probe, build))
                    partners.push_back(build);
            const size_t count = std::min<size_t>(partners.size(), choice.count);
            std::partial_sort(partners.begin(), partners.begin() + count, partners.end(),
                              [&](uint64_t a, uint64_t b) { return rank(probe, a) < rank(probe, b); });
            if (choice.wants_sole && partners.size() > 1)
                partners = {undecided};
            partners.resize(count);
            partners.erase(partners.begin(), partners.begin() + std::min<size_t>(count, choice.skipped));
        }
        return answers;
    }

    Answers solve(TestHost &host, bool has_blobs = false, size_t *builds_read = nullptr)
    {
        TestSource probe_source(probes);
        TestSource build_source(builds);
        if (has_keys(probes) || has_keys(builds))
            probe_source.least_hash = build_source.least_hash = no_group;
        const RowFormat format{test_words, has_blobs};
        const NearestSpec spec{choice,
                               {JoinInput{&probe_source, format, Yield::unmatched},
                                {&build_source, format, Yield::nothing, expected_builds}},
                               test_keys(has_keys(probes) || has_keys(builds)),
                               this,
                               has_conditions,
                               exact_bounds};
        NearestStats stats;
        NearestJoin join(host, spec, stats);
        Answers answers = collect(join);
        batches = stats.join.batches;
        if (join.has_read_build_side()) {
            probe_source.delivered = 0;
            join.probe_again();
            EXPECT_EQ(collect(join), answers);
        }
        if (builds_read != nullptr)
            *builds_read = build_source.delivered;
        return answers;
    }

    // The rows must be in order of key and start.
    Answers merge(TestHost &host, bool partners_accumulate, JoinStats &stats)
    {
        TestSource probe_source(probes);
        TestSource build_source(builds);
        TestKeyOrder key_order;
        const RowFormat format{test_words, true};
        OrderedJoin join(
            host,
            {.join = {.inputs = {JoinInput{&probe_source, format, Yield::unmatched}, {&build_source, format}},
                      .keys = test_keys(has_keys(probes) || has_keys(builds)),
                      .test = this,
                      .has_conditions = has_conditions,
                      .exact_bounds = exact_bounds},
             .key_order = &key_order,
             .pace = Pace::by_probe,
             .rules = this,
             .choice = choice,
             .partners_accumulate = partners_accumulate},
            stats);
        return collect([&](NearestResults &results) { return join.next(results, results.undecided); });
    }

private:
    static uint64_t scrambled(uint64_t id) { return id * 0x9E3779B97F4A7C15; }
    static Tick first_of(const TestRow &given)
    {
        Row row{};
        row.set_period(given.period);
        return row.first;
    }
    Tick anchor(uint64_t probe) const { return first_of(probes[probe]); }
    bool passes(uint64_t probe, uint64_t build) const { return !has_conditions || (probe + build) % 3 == 0; }
    bool overlaps(uint64_t probe, uint64_t build) const
    {
        return !choice.has_window || !probes[probe].period.intersect(builds[build].period).empty();
    }
    std::pair<__int128, uint64_t> rank(uint64_t probe, uint64_t build) const
    {
        const __int128 first = first_of(builds[build]);
        const __int128 offset = first - anchor(probe);
        const std::array<__int128, 4> by_walk{0, -first, first, offset < 0 ? -offset : offset};
        return {by_walk[static_cast<size_t>(choice.walk)], scrambled(build)};
    }

    Answers collect(NearestJoin &join) const
    {
        return collect([&](NearestResults &results) { return join.next(results); });
    }

    template <typename Next>
    Answers collect(Next next) const
    {
        Answers answers(probes.size());
        std::vector<bool> seen(probes.size());
        for (NearestResults results; next(results);) {
            for (size_t i = 0; i < results.count; i++) {
                const uint64_t probe = id_of(*results.rows[probe_side][i]);
                const Row *partner = results.rows[build_side][i];
                EXPECT_TRUE(partner != nullptr || !seen[probe]);
                seen[probe] = true;
                if (partner != nullptr || results.undecided[i])
                    answers[probe].push_back(partner != nullptr ? id_of(*partner) : undecided);
            }
        }
        EXPECT_EQ(std::ranges::count(seen, false), 0);
        return answers;
    }
};

Problem random_problem(std::mt19937_64 &random)
{
    Problem problem;
    const Shape shape = random_shape(random);
    problem.probes = random_rows(random, shape, random() % 150);
    problem.builds = random_rows(random, shape, random() % 8 == 0 ? random() % 3 : random() % 1500);
    for (std::vector<TestRow> *rows : {&problem.probes, &problem.builds})
        for (TestRow &row : *rows)
            row.inert = random() % 20 == 0;
    // As-of lookups have rays on one side.
    if (const uint64_t side = random() % 4; side < 2)
        for (TestRow &row : side == 0 ? problem.probes : problem.builds)
            row.period.end = no_end;

    Choice &choice = problem.choice;
    choice.walk = static_cast<Walk>(random() % walk_names.size());
    choice.wants_sole = choice.walk == Walk::any && random() % 3 == 0;
    choice.count = choice.wants_sole ? 1 : std::array{1, 1, 3, 300}[random() % 4];
    choice.skipped = random() % choice.count;
    choice.sorts_ties = choice.walk == Walk::outward || (choice.walk != Walk::any && random() % 2 == 0);
    choice.compares = !choice.sorts_ties && !choice.wants_sole;
    choice.has_window = choice.walk != Walk::outward || random() % 2 == 0;
    choice.may_fail = random() % 2 == 0;
    choice.trusted_distance = random() % 2 == 0 ? 1000 : 0;
    problem.has_conditions = random() % 2 == 0;
    // Sorted runs tell the cuts next to a tick apart, unless the bounds are rechecked.
    problem.exact_bounds = !choice.sorts_ties && random() % 2 == 0;
    return problem;
}

Problem as_of_problem(Tick rows)
{
    Problem problem;
    problem.choice.walk = Walk::backward;
    for (Tick i = 0; i < rows; i++) {
        const Tick time = i * 7919 % rows;
        problem.builds.push_back({{before(2 * time), no_end}});
        problem.probes.push_back(from_to(2 * i + 1, 2 * i + 2));
    }
    return problem;
}

} // namespace

TEST(Nearest, AgreesWithBruteForceInMemoryAndBeyond)
{
    for (uint64_t seed = 0; seed < 100; seed++) {
        SCOPED_TRACE(seed);
        std::mt19937_64 random(seed);
        Problem problem = random_problem(random);
        const Answers expected = problem.expected();
        for (const size_t budget : {size_t{1} << 30, size_t{64} << 10}) {
            TestHost host(budget);
            ASSERT_EQ(problem.solve(host, seed % 2 == 0), expected);
            EXPECT_LE(host.memory.peak, budget);
        }
    }
}

TEST(Nearest, AMergeOfOrderedInputsAgreesWithBruteForce)
{
    for (uint64_t seed = 0; seed < 80; seed++) {
        SCOPED_TRACE(seed);
        std::mt19937_64 random(seed);
        Problem problem = random_problem(random);
        problem.builds.resize(std::min<size_t>(problem.builds.size(), 400));
        problem.choice.has_window = true;
        problem.choice.may_fail = false;
        const bool accumulates = seed % 2 == 0 && problem.choice.walk != Walk::outward;
        // The brute force goes by ticks, and a merge by cuts.
        for (TestRow &row : problem.builds) {
            row.period.start = before(tick_at(later(row.period.start, before(min_tick))));
            row.period.end = accumulates ? no_end : later(row.period.end, row.period.start + 1);
        }
        for (TestRow &row : problem.probes)
            row.period.end = accumulates ? row.period.start + 1 : row.period.end;
        problem.has_conditions &= !accumulates;
        problem.exact_bounds |= accumulates;
        for (std::vector<TestRow> *rows : {&problem.probes, &problem.builds})
            std::ranges::sort(*rows, [](const TestRow &a, const TestRow &b) {
                return a.key != b.key ? a.key < b.key : a.period.start < b.period.start;
            });
        for (const size_t budget : {size_t{1} << 30, size_t{16} << 10}) {
            TestHost host(budget);
            JoinStats stats;
            ASSERT_EQ(problem.merge(host, accumulates, stats), problem.expected());
            EXPECT_TRUE(!accumulates || stats.most_held == 0);
        }
    }
}

TEST(Nearest, AnAsOfLookupTestsNoPairAndKeepsToItsBudget)
{
    Problem problem = as_of_problem(20000);
    TestHost host(64 << 10);
    const Answers answers = problem.solve(host);
    for (size_t probe = 0; probe < answers.size(); probe++)
        ASSERT_EQ(answers[probe].at(0) * 7919 % answers.size(), probe);
    EXPECT_EQ(problem.calls, 0U);
    EXPECT_LE(host.memory.peak, host.budget());
    EXPECT_GT(host.disk.peak, 0U);
}

// One key has a quarter of the rows, and so needs an index in files even in its part.
TEST(Nearest, ManyKeysBeyondMemoryAreJoinedPartByPart)
{
    constexpr Tick rows = 16000;
    Problem problem = as_of_problem(rows);
    problem.probes.resize(rows / 20);
    for (size_t i = 0; i < problem.builds.size(); i++)
        problem.builds[i].key = i % 4 == 0 ? 1 : 2 + i % 199;
    for (size_t i = 0; i < problem.probes.size(); i++) {
        problem.probes[i] = from_to(40 * static_cast<Tick>(i), 40 * static_cast<Tick>(i) + 1);
        problem.probes[i].key = i % 4 == 0 ? 1 : 2 + i % 211;
        problem.probes[i].inert = i % 50 == 7;
    }
    const Answers expected = problem.expected();
    for (const bool has_blobs : {false, true}) {
        problem.expected_builds = has_blobs ? 0 : rows;
        problem.choice.few_probes = has_blobs ? 10 : 0;
        TestHost host(640 << 10);
        EXPECT_EQ(problem.solve(host, has_blobs), expected);
        EXPECT_GT(problem.batches, 4U);
        EXPECT_LE(host.memory.peak, host.budget());
    }
}

TEST(Nearest, AFewProbesLeaveTheBuildSideUnread)
{
    Problem problem = as_of_problem(3000);
    for (size_t i = 0; i < problem.probes.size(); i++)
        problem.probes[i].inert = i % 300 != 0;
    for (const uint64_t few : {10, 9}) {
        problem.choice.few_probes = few;
        Answers expected = problem.expected();
        for (size_t i = 0; few == 10 && i < expected.size(); i += 300)
            expected[i] = {undecided};
        TestHost host(64 << 10);
        size_t builds_read = 0;
        EXPECT_EQ(problem.solve(host, true, &builds_read), expected);
        EXPECT_EQ(builds_read, few == 10 ? 0 : problem.builds.size());
    }
}

TEST(Nearest, CanBeCancelled)
{
    Problem problem = as_of_problem(100);
    TestHost host;
    host.cancel = 1;
    EXPECT_THROW(problem.solve(host), TestHost::Cancelled);
}

} // namespace temporal::core
