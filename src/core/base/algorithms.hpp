// Lists the algorithms, with the names that settings and EXPLAIN use.
#pragma once

#include <array>
#include <cstddef>

namespace temporal::core {

enum class JoinAlgorithm { partition, dip, oip, sweep };
enum class AggregateAlgorithm { tree, ktree, dip, sweep };

inline constexpr std::array join_algorithms{JoinAlgorithm::partition, JoinAlgorithm::dip, JoinAlgorithm::oip,
                                            JoinAlgorithm::sweep};
inline constexpr std::array aggregate_algorithms{AggregateAlgorithm::tree, AggregateAlgorithm::ktree,
                                                 AggregateAlgorithm::dip, AggregateAlgorithm::sweep};

constexpr const char *name_of(JoinAlgorithm algorithm)
{
    return std::array{"partition", "dip", "oip", "sweep"}[static_cast<size_t>(algorithm)];
}

constexpr const char *name_of(AggregateAlgorithm algorithm)
{
    return std::array{"tree", "ktree", "dip", "sweep"}[static_cast<size_t>(algorithm)];
}

} // namespace temporal::core
