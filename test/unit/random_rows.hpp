// Seeded inputs of many shapes.
#pragma once

#include <random>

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

} // namespace temporal::core
