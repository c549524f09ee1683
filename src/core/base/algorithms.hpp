// Lists the algorithms, with the names that settings and EXPLAIN use.
#pragma once

#include <array>
#include <cstddef>

namespace temporal::core {

// Each list of names is in the order of its enum.
enum class JoinAlgorithm { partition, dip, oip, sweep };
inline constexpr std::array join_algorithm_names{"partition", "dip", "oip", "sweep"};

enum class AggregateAlgorithm { tree, ktree, dip, sweep };
inline constexpr std::array aggregate_algorithm_names{"tree", "ktree", "dip", "sweep"};

// Returns the first `count` values of an enum.
template <typename Enum, size_t count>
constexpr std::array<Enum, count> values_of()
{
    std::array<Enum, count> values{};
    for (size_t i = 0; i < count; i++)
        values[i] = static_cast<Enum>(i);
    return values;
}

inline constexpr auto join_algorithms = values_of<JoinAlgorithm, join_algorithm_names.size()>();
inline constexpr auto aggregate_algorithms = values_of<AggregateAlgorithm, aggregate_algorithm_names.size()>();

constexpr const char *name_of(JoinAlgorithm algorithm)
{
    return join_algorithm_names[static_cast<size_t>(algorithm)];
}

constexpr const char *name_of(AggregateAlgorithm algorithm)
{
    return aggregate_algorithm_names[static_cast<size_t>(algorithm)];
}

} // namespace temporal::core
