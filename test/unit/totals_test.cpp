// Totals against nested loops, and the work and memory that they take.
#include <map>

#include "core/join/totals/totals.hpp"
#include "random_rows.hpp"

namespace temporal::core {
namespace {

const NativeAggregate &argument_of(const Total &total)
{
    return total.inputs[total.argument_side];
}

// A stored row has these words after those of a TestRow.
enum Word : uint32_t { class_word = test_words, label_word, integer_word, decimal_word, float_word, all_words };

constexpr NativeAggregate input(NativeKind kind, WordType type, Word word)
{
    return {kind, type, word, offsetof(Row, nulls), static_cast<uint8_t>(1 << (word - class_word))};
}

constexpr Total of_side(Side side, NativeAggregate argument, NativeAggregate filter = Total::every_row)
{
    return {side == probe_side ? BySide<NativeAggregate>{argument, filter}
                               : BySide<NativeAggregate>{filter, argument},
            side};
}

using enum NativeKind;
constexpr NativeAggregate has_integer = input(count, WordType::int64, integer_word);
// The last one cannot be had with an exclusion.
constexpr std::array all_totals{
    Total{},
    of_side(build_side, input(integer_sum, WordType::int64, integer_word)),
    of_side(build_side, input(least, WordType::int64, integer_word), has_integer),
    of_side(build_side, input(integer_sum, WordType::decimal, decimal_word)),
    of_side(build_side, input(greatest, WordType::decimal_scale, decimal_word)),
    of_side(build_side, input(float_greatest, WordType::float8, float_word)),
    of_side(probe_side, input(integer_sum, WordType::decimal, decimal_word), has_integer),
    of_side(probe_side, input(greatest, WordType::int64, integer_word)),
    of_side(probe_side, input(float8_sum, WordType::float8, float_word)),
    of_side(build_side, input(float8_sum, WordType::float8, float_word)),
};

struct StoredRow {
    Row row;
    std::array<uint64_t, all_words> words;
};

struct WordLabels final : Labels {
    WordLabels(Word which, bool in_threes) : word(which), collides(in_threes) {}

    uint64_t hash(Side, const Row &row) override { return row.words()[word] / (collides ? 3 : 1); }
    bool equal(Side, const Row &row, const Row &build) override
    {
        return row.words()[word] == build.words()[word];
    }

    Word word;
    bool collides;
};

class Source final : public RowSource {
public:
    explicit Source(const std::vector<StoredRow> &rows) : rows_(rows) {}

    bool read(RowBuffer &into, size_t limit) override
    {
        for (; next_ < rows_.size() && !into.is_full(limit); next_++) {
            Row &row = into.add();
            copy_row(row, rows_[next_].row, {all_words});
            if (into.format().has_blob) {
                Blob *blob = into.add_blob(next_ % 97 == 96 ? 256 : 16);
                reinterpret_cast<uint64_t *>(blob)[1] = next_;
                row.set_blob(blob);
            }
        }
        return next_ < rows_.size();
    }

private:
    const std::vector<StoredRow> &rows_;
    size_t next_ = 0;
};

struct Scenario final : PairTest {
    struct Traits {
        uint64_t classes = 1;
        uint64_t labels = 0;       // There is no exclusion without labels.
        bool is_self_join = false; // Each row has a label of its own, and the build side is the probe side.
        double irregular_fraction = 0;
        bool pads = false;
        bool blobs = false;
        bool exact_bounds = false;
        Side read_first = build_side;
    };

    // The key is a probe and a class, which for a padded row is the greatest number.
    using States = std::array<Accumulator, all_totals.size()>;
    using Answer = std::map<std::pair<uint64_t, uint64_t>, States>;

    Scenario(std::mt19937_64 &random, const BySide<std::vector<TestRow>> &given, const Traits &wanted)
        : traits(wanted), keys(test_keys(has_keys(given[0]) || has_keys(given[1])))
    {
        for (const Side side : {probe_side, build_side})
            for (const TestRow &row : given[side])
                rows[side].push_back(stored(random, row, rows[side].size()));
        if (traits.is_self_join)
            rows[build_side] = rows[probe_side];
    }

    StoredRow stored(std::mt19937_64 &random, const TestRow &given, uint64_t id) const
    {
        const auto is_odd = [&] { return std::bernoulli_distribution(traits.irregular_fraction)(random); };
        const auto small = [&] { return static_cast<int64_t>(random() % 2001) - 1000; };
        StoredRow made{{},
                       {0, given.key, id, random() % traits.classes,
                        traits.is_self_join ? id : random() % std::max<uint64_t>(traits.labels, 1),
                        static_cast<uint64_t>(small()),
                        is_odd() ? 16 : Decimal{small(), random() % 50 == 0 ? 3 : 1}.pack(),
                        std::bit_cast<uint64_t>(static_cast<double>(small()))}};
        // A period that starts between two ticks is inexact.
        const Period period{given.period.start -
                                (!is_odd() && given.period.start > 0 && is_after(given.period.start)),
                            given.period.end};
        made.row.set_bounds(is_odd() && period.start > no_start ? Period{period.end, period.start} : period);
        made.row.group = only_group + static_cast<uint32_t>(given.key / 2) - keys.any;
        const uint64_t bits = random();
        made.row.nulls = bits & random() & 255;
        if (random() % 30 == 0) {
            made.row.flags |= Row::inert;
            made.row.group = no_group;
        }
        return made;
    }

    bool excludes() const { return traits.labels > 0 || traits.is_self_join; }
    std::span<const Total> totals() const
    {
        return std::span(all_totals).first(all_totals.size() - excludes());
    }

    bool accepts(const Row &probe, const Row &build, bool recheck) override
    {
        return (!recheck ||
                (probe.bounds().start < build.bounds().end && build.bounds().start < probe.bounds().end)) &&
               (!excludes() || probe.words()[label_word] != build.words()[label_word]);
    }

    void add_state(States &states, size_t total, const Accumulator &state) const
    {
        with_kind(argument_of(all_totals[total]).kind,
                  [&]<NativeKind kind>() { merge<kind>(states[total], state); });
    }

    void add_pair(Answer &answer, const Row &probe, const Row *build) const
    {
        States &states = answer[{id_of(probe), build != nullptr ? build->words()[class_word] : UINT64_MAX}];
        if (build == nullptr) {
            states[0].count++;
            return;
        }
        const BySide<const Row *> pair{&probe, build};
        for (size_t number = 0; number < totals().size(); number++) {
            const Total &total = all_totals[number];
            const Side side = total.argument_side;
            if (!total.inputs[other(side)].is_null(*pair[other(side)]))
                with_kind(argument_of(total).kind, [&]<NativeKind kind>() {
                    merge<kind>(states[number], state_of<kind>(*pair[side], argument_of(total)));
                });
        }
    }

    Answer by_nested_loops()
    {
        Answer answer;
        for (const StoredRow &probe : rows[probe_side]) {
            const size_t before = answer.size();
            for (const StoredRow &build : rows[build_side])
                if (probe.words[1] == build.words[1] && !probe.row.is(Row::inert) &&
                    !build.row.is(Row::inert) && accepts(probe.row, build.row, true))
                    add_pair(answer, probe.row, &build.row);
            if (traits.pads && answer.size() == before)
                add_pair(answer, probe.row, nullptr);
        }
        return answer;
    }

    template <typename Take>
    void run(TestHost &host, Take take)
    {
        BySide<Source> sources{Source(rows[0]), Source(rows[1])};
        WordLabels classes(class_word, true);
        WordLabels labels(label_word, !traits.is_self_join);
        TotalsSpec spec{{JoinAlgorithm::sweep, {}, true, keys, this, excludes(), traits.exact_bounds},
                        totals(),
                        traits.classes > 1 ? &classes : nullptr,
                        excludes() ? &labels : nullptr,
                        traits.read_first,
                        traits.classes > 1};
        for (const Side side : {probe_side, build_side})
            spec.join.inputs[side] = {&sources[side], {all_words, traits.blobs}, Yield::nothing, 10};
        spec.join.inputs[probe_side].yield = traits.pads ? Yield::unmatched : Yield::nothing;
        stats = {};
        result_count = 0;
        Totals join(host, spec, stats);
        while (const TotalsResults *results = join.next()) {
            result_count += results->rows.count;
            for (size_t i = 0; i < results->rows.count; i++)
                take(*results, i);
        }
    }

    Answer by_totals(TestHost &host)
    {
        Answer answer;
        std::map<uint64_t, bool> had_sole_result;
        run(host, [&](const TotalsResults &results, size_t i) {
            const Row &probe = *results.rows.rows[probe_side][i];
            const Row *build = results.rows.rows[build_side][i];
            const auto [earlier, is_first] = had_sole_result.emplace(id_of(probe), results.is_sole[i]);
            EXPECT_TRUE(is_first || (!earlier->second && !results.is_sole[i]));
            if (!results.has_totals)
                return add_pair(answer, probe, build);
            if (build != nullptr) {
                EXPECT_EQ(rows[build_side][id_of(*build)].words[1], probe.words()[1]);
            }
            States &states = answer[{id_of(probe), build != nullptr ? build->words()[class_word] : 0}];
            for (size_t total = 0; total < totals().size(); total++)
                add_state(states, total, results.states_of(i)[total]);
        });
        return answer;
    }

    Traits traits;
    Keys keys;
    BySide<std::vector<StoredRow>> rows;
    JoinStats stats;
    size_t result_count = 0;
};

bool is_same(const Scenario::Answer &a, const Scenario::Answer &b)
{
    return std::ranges::equal(a, b, [](const auto &x, const auto &y) {
        bool same = x.first == y.first;
        for (size_t total = 0; total < all_totals.size(); total++) {
            const NativeKind kind = argument_of(all_totals[total]).kind;
            const Accumulator &p = x.second[total];
            const Accumulator &q = y.second[total];
            same &= is_extreme(kind) ? (p.count == 0) == (q.count == 0) : p.count == q.count;
            same &=
                p.count == 0 || (kind >= float4_sum ? p.real.value == q.real.value : p.integer == q.integer);
        }
        return same;
    });
}

// Makes instants of the rows, or rays, or periods of one length.
void reshape(std::vector<TestRow> &rows, uint64_t how)
{
    for (TestRow &row : rows)
        if (how < 3 && row.period.start > before(min_tick) && row.period.start < before(max_tick))
            row.period.end = how == 0 ? row.period.start + 1 : how == 1 ? no_end : row.period.start + 40;
}

void put_in_order(std::vector<TestRow> &rows)
{
    std::sort(rows.begin(), rows.end(), [](auto &a, auto &b) { return a.period.start < b.period.start; });
}

TEST(Totals, AreThoseOfNestedLoops)
{
    for (uint64_t seed = 0; seed < 120; seed++) {
        std::mt19937_64 random(seed);
        const auto pick = [&](auto... values) { return std::array{values...}[random() % sizeof...(values)]; };
        const Shape shape = random_shape(random);
        BySide<std::vector<TestRow>> rows;
        for (std::vector<TestRow> &side : rows) {
            side = random_rows(random, shape, pick(0, 3, 60, 200, 200, 200, 300));
            reshape(side, random() % 6);
            if (seed % 4 == 0)
                put_in_order(side);
        }
        Scenario scenario(random, rows,
                          {pick(1UL, 1UL, 3UL, 200UL), pick(0UL, 0UL, 0UL, 2UL, 50UL, 3000UL),
                           random() % 6 == 0, pick(0.0, 0.0, 0.005, 0.2), pick(false, true), pick(false, true),
                           pick(false, true), pick(probe_side, build_side)});
        const Scenario::Answer expected = scenario.by_nested_loops();
        for (const size_t budget : {size_t{1} << 30, size_t{64} << 10, size_t{16} << 10}) {
            TestHost host(budget);
            ASSERT_TRUE(is_same(scenario.by_totals(host), expected))
                << "seed " << seed << ", budget " << budget;
        }
    }
}

TEST(Totals, TakeLittleWorkAndMemoryWhenMostRowsOverlap)
{
    constexpr size_t count = 6000;
    std::mt19937_64 random(1);
    // All rows have one key. Half are long, or all are rays, or all lie at one instant.
    for (const auto &[shape, how] : {std::pair{Shape{1000000, 20, 1, 0.5, 0}, 3},
                                     {Shape{1000000, 20, 1, 0, 0}, 1},
                                     {Shape{1, 5, 1, 0, 0}, 3}}) {
        for (const Scenario::Traits &traits :
             {Scenario::Traits{.pads = true}, {.labels = 2}, {.is_self_join = true}}) {
            // Rows that start together may exclude each other, and so never rest.
            if (traits.is_self_join && shape.time_range == 1)
                continue;
            BySide<std::vector<TestRow>> rows{random_rows(random, shape, count),
                                              random_rows(random, shape, count)};
            for (std::vector<TestRow> &side : rows)
                std::shuffle(side.begin(), side.end(), random);
            reshape(rows[probe_side], how);
            reshape(rows[build_side], how);
            Scenario scenario(random, rows, traits);
            TestHost host(512 << 10);
            scenario.run(host, [](const TotalsResults &, size_t) {});
            EXPECT_GT(scenario.stats.batches, 20U);
            EXPECT_LE(host.memory.peak, host.budget());
            EXPECT_LE(scenario.stats.carried_reads, 2 * 2 * count);
            EXPECT_LE(scenario.result_count, 5 * count);
        }
    }
}

TEST(Totals, KeepToTheBudgetWithManyKeysOrClasses)
{
    std::mt19937_64 random(2);
    for (const Shape &shape : {Shape{1000, 20, 1, 0, 0}, Shape{100, 20, 20000, 0, 0}}) {
        for (const size_t probes : {100, 3000}) {
            Scenario scenario(random, {random_rows(random, shape, probes), random_rows(random, shape, 3000)},
                              {.classes = 100000, .labels = 100000, .blobs = true, .read_first = probe_side});
            TestHost host(128 << 10);
            scenario.run(host, [](const TotalsResults &, size_t) {});
            EXPECT_EQ(host.disk.peak > 0, probes > 100);
            EXPECT_LE(host.memory.peak, host.budget());
        }
    }
}

TEST(Totals, SortNothingWhileRowsComeInOrderOfTime)
{
    std::mt19937_64 random(5);
    const Shape shape{20000, 30, 4, 0, 0};
    for (const Side first : {probe_side, build_side}) {
        for (const bool stay_in_order : {true, false}) {
            BySide<std::vector<TestRow>> rows{random_rows(random, shape, 1000),
                                              random_rows(random, shape, 1000)};
            for (std::vector<TestRow> &side : rows)
                put_in_order(side);
            if (!stay_in_order)
                std::shuffle(rows[probe_side].begin() + 400, rows[probe_side].end(), random);
            Scenario scenario(random, rows, {.labels = 5, .pads = true, .blobs = true, .read_first = first});
            TestHost host(128 << 10);
            EXPECT_TRUE(is_same(scenario.by_totals(host), scenario.by_nested_loops()));
            EXPECT_EQ(scenario.stats.rows_written < 1500, stay_in_order);
            EXPECT_LE(host.memory.peak, host.budget());
        }
    }
}

TEST(Totals, LeaveFloatsThatMayOverflowToThePairs)
{
    std::mt19937_64 random(3);
    Scenario scenario(random, {{{from_to(0, 9)}, {from_to(0, 9)}}}, {});
    for (const double value : {1.0, 1e308}) {
        for (std::vector<StoredRow> &rows : scenario.rows) {
            rows[0].row.set_interval(0, 9);
            rows[0].row.group = only_group;
            rows[0].row.nulls = 0;
        }
        scenario.rows[build_side][0].words[float_word] = std::bit_cast<uint64_t>(value);
        TestHost host;
        scenario.run(
            host, [&](const TotalsResults &results, size_t) { EXPECT_EQ(results.has_totals, value == 1.0); });
        EXPECT_EQ(scenario.result_count, 1U);
    }
}

TEST(Totals, AnswerACancel)
{
    std::mt19937_64 random(4);
    Scenario scenario(random, {{{from_to(0, 1)}, {from_to(0, 1)}}}, {});
    TestHost host;
    host.cancel = 1;
    EXPECT_THROW(scenario.by_totals(host), TestHost::Cancelled);
}

} // namespace
} // namespace temporal::core
