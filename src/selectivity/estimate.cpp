#include "selectivity/estimate.hpp"

#include "selectivity/model.hpp"

namespace temporal {

namespace {

// Without statistics we assume histories: rows of one key that seldom overlap, each meeting two of the other
// side.
constexpr double guessed_depth = 2;
constexpr core::Coverage guessed_coverage{.matched = 0.9, .covered_pieces = 1, .gaps = 0.5};

std::optional<JoinEstimate> estimate_keyed_join(PlannerInfo *root, const Overlap &overlap,
                                                std::array<List *, 2> keys, std::array<double, 2> rows,
                                                std::array<bool, 2> with_coverage)
{
    const double key_selectivity = estimate_pairs_by_key(root, keys, rows) / std::max(rows[0] * rows[1], 1.0);
    return estimate_join(root, {overlap, keys, rows, key_selectivity}, with_coverage);
}

core::Coverage coverage_of(PlannerInfo *root, const Overlap &overlap, std::array<List *, 2> keys,
                           std::array<double, 2> rows, int side)
{
    const auto estimate = estimate_keyed_join(root, overlap, keys, rows, {side == 0, side == 1});
    return estimate ? estimate->coverage[side] : guessed_coverage;
}

} // namespace

InputProfile profile_input(PlannerInfo *root, const PeriodSource &period, List *keys, double rows)
{
    rows = clamp_row_est(rows);
    // All the rays of a key are valid in the end, whatever the data.
    if (period.is_ray()) {
        const double groups = count_groups(root, keys, rows);
        return {false, groups, (1 + rows / groups) / 2, rows / groups, 1, rows};
    }
    const std::optional<InputEstimate> estimate =
        period.faces_ray ? std::nullopt : estimate_input(root, period, keys, rows);
    if (!estimate) {
        const double groups = count_groups(root, keys, rows);
        const double most = std::max(1.0, rows / groups);
        return {false,     groups, std::min(most, guessed_depth), std::min(most, 4 * guessed_depth),
                long_life, rows};
    }
    const core::Population &population = estimate->population;
    const Input::Alone &alone = estimate->input->alone();
    // The order of a table says nothing of what a join or a subquery makes of it.
    const TableInput &input = estimate->input->statistics.input();
    const bool scanned = input.root == root && clamp_row_est(input.table->rows) == rows;
    return {.known = true,
            .groups = population.groups,
            .mean_depth = std::min(rows, 1 + population.crowd()),
            .greatest_depth = population.greatest_depth(),
            .long_lived_fraction = alone.long_lived_fraction,
            .disorder = scanned ? std::ceil(rows * alone.disorder) : rows};
}

double estimate_pairs(PlannerInfo *root, const Overlap &overlap, std::array<List *, 2> keys,
                      std::array<double, 2> rows)
{
    // The server's guess stands for a lone inequality, so that our cost and that of its joins count the same
    // rows.
    if (overlap.is_lone_inequality())
        return clamp_row_est(DEFAULT_INEQ_SEL * estimate_pairs_by_key(root, keys, rows));
    const std::optional<JoinEstimate> estimate = estimate_keyed_join(root, overlap, keys, rows, {});
    return clamp_row_est(estimate ? estimate->pairs
                                  : std::min(estimate_pairs_by_key(root, keys, rows), rows[0] + rows[1]));
}

std::optional<double> measure_candidates(PlannerInfo *root, const Overlap &overlap, std::array<List *, 2> keys,
                                         std::array<double, 2> rows)
{
    if (overlap.is_lone_inequality())
        return std::nullopt;
    if (const std::optional<JoinEstimate> estimate = estimate_keyed_join(root, overlap, keys, rows, {}))
        return estimate->pairs;
    Level *level = Level::of(root);
    for (const PeriodSource &period : overlap.periods)
        for (const TableInput *input : Each<TableInput>(level != nullptr ? level->trace(period, NIL) : NIL))
            if (level->input(*input, NIL) == nullptr && InputStatistics::deny_period(*input, level->budget()))
                return estimate_pairs_by_key(root, keys, rows);
    return std::nullopt;
}

double estimate_pairs_by_key(PlannerInfo *root, std::array<List *, 2> keys, std::array<double, 2> rows)
{
    return rows[0] * rows[1] /
           std::max(count_groups(root, keys[0], rows[0]), count_groups(root, keys[1], rows[1]));
}

double estimate_gaps(PlannerInfo *root, const Overlap &overlap, std::array<List *, 2> keys,
                     std::array<double, 2> rows, int side)
{
    return clamp_row_est(rows[side] * coverage_of(root, overlap, keys, rows, side).gaps);
}

double estimate_covered(PlannerInfo *root, const Overlap &overlap, std::array<List *, 2> keys,
                        std::array<double, 2> rows, int side)
{
    return clamp_row_est(rows[side] * coverage_of(root, overlap, keys, rows, side).covered_pieces);
}

double estimate_pieces(PlannerInfo *root, const PeriodSource &period, List *keys, double rows)
{
    // There are at most two pieces for each row.
    const std::optional<InputEstimate> estimate = estimate_input(root, period, keys, rows);
    return clamp_row_est(estimate ? estimate->population.pieces() : 1.5 * rows);
}

double estimate_islands(PlannerInfo *root, const PeriodSource &period, List *keys, double rows)
{
    const std::optional<InputEstimate> estimate = estimate_input(root, period, keys, rows);
    return clamp_row_est(estimate ? estimate->population.islands()
                                  : std::max(count_groups(root, keys, rows), rows / guessed_depth));
}

} // namespace temporal
