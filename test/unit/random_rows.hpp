// Seeded inputs of many shapes.
#pragma once

#include <random>

#include "core/aggregate/spec.hpp"
#include "test_host.hpp"

namespace temporal::core {

struct Shape {
    Tick time_range;
    Tick usual_length;
    uint64_t keys;
    double long_fraction;
    double extreme_fraction;
};

inline Shape random_shape(std::mt19937_64 &random)
{
    const auto pick = [&](auto... values) { return std::array{values...}[random() % sizeof...(values)]; };
    return {pick(Tick{3}, Tick{200}, Tick{100000}, Tick{1} << 61), pick(Tick{1}, Tick{5}, Tick{300}),
            pick(uint64_t{1}, uint64_t{1}, uint64_t{4}, uint64_t{150}), pick(0.0, 0.02, 0.5), pick(0.0, 0.05)};
}

inline std::vector<TestRow> random_rows(std::mt19937_64 &random, const Shape &shape, size_t count)
{
    const auto below = [&](Tick bound) { return static_cast<Tick>(random() % bound); };
    const auto chance = [&](double fraction) { return std::bernoulli_distribution(fraction)(random); };
    const auto extreme = [&] {
        return std::array<Period, 6>{{{no_start, before(min_tick)},
                                      {no_start, after(below(shape.time_range))},
                                      {before(min_tick), after(min_tick)},
                                      {before(below(shape.time_range)), no_end},
                                      {after(max_tick), no_end},
                                      {no_start, no_end}}}[random() % 6];
    };
    std::vector<TestRow> rows;
    for (size_t i = 0; i < count; i++) {
        const Cut start = before(below(shape.time_range)) + chance(0.2);
        const Cut length = 1 + below(2 * (chance(shape.long_fraction) ? shape.time_range : shape.usual_length));
        rows.push_back({chance(shape.extreme_fraction) ? extreme() : Period{start, start + length},
                        random() % shape.keys});
    }
    if (chance(0.25))
        std::sort(rows.begin(), rows.end(), [](auto &a, auto &b) { return a.period.start < b.period.start; });
    return rows;
}

// Sorts the rows as one of several indexes would, and returns what that guarantees. Keys that collide in their
// hash stand for those that agree in a first column.
inline InputOrder put_in_order(std::mt19937_64 &random, std::vector<TestRow> &rows, bool may_mix_groups)
{
    static struct SameHash final : KeyEquality {
        bool equal(const Row &a, const Row &b) override { return a.words()[1] / 2 == b.words()[1] / 2; }
    } same_hash;
    const bool any_keys = has_keys(rows);
    const uint64_t keys_in_run =
        any_keys ? std::array<uint64_t, 4>{1, 1, 2, UINT64_MAX}[random() % (may_mix_groups ? 4 : 3)] : 1;
    const bool is_one_run = !any_keys || keys_in_run > 2;
    const bool by_start = is_one_run || ((keys_in_run == 1 || may_mix_groups) && random() % 3 > 0);
    std::ranges::stable_sort(rows, {}, [&](const TestRow &row) {
        return std::pair(row.key / keys_in_run,
                         by_start ? tick_at(later(row.period.start, before(min_tick))) : 0);
    });
    return {is_one_run         ? nullptr
            : keys_in_run == 1 ? test_keys(true).equality
                               : &same_hash,
            keys_in_run == 1, by_start};
}

} // namespace temporal::core
