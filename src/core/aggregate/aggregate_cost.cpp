#include "core/aggregate/aggregate_cost.hpp"

#include <utility>

#include "core/cost/times.hpp"

namespace temporal::core {

using namespace times;

Effort effort_of(AggregateAlgorithm algorithm, const AggregateWork &work)
{
    const InputWork &input = work.input;
    const double states = work.native_states * 2 + work.general_states * 50;
    // A row spans this many pieces, which a tree covers with a logarithmic number of nodes.
    const double span = std::max(1.0, work.pieces * input.mean_depth / std::max(input.rows, 1.0));

    Effort time{.before_first_row = start_time + load(input) + sort(input),
                .afterwards = input.rows * (work.coalesces ? 4 : 25)};
    if (work.tallies)
        return in_operator_calls({.before_first_row = start_time + load(input) + input.rows * (10 + states),
                                  .afterwards = work.pieces * 60});
    time.afterwards += work.orders * (input.rows * (30 + 2 * log2_of(input.mean_depth)) + work.pieces * 20) +
                       work.listed * work.pieces * input.mean_depth * 20;
    switch (algorithm) {
    case AggregateAlgorithm::sweep:
        time.afterwards += (2 * input.rows + work.pieces) * states / 2;
        break;
    case AggregateAlgorithm::tree:
        time.afterwards += (input.rows * log2_of(span) * 2 + 2 * work.pieces) * states;
        break;
    case AggregateAlgorithm::ktree:
        time.afterwards += (input.rows * log2_of(span) * 2 + 2 * work.pieces) * states +
                           (work.unfinished_rows ? 0 : input.rows * 10);
        break;
    case AggregateAlgorithm::dip:
        // Each piece looks at every partition (lemma 9 of the paper that dip.hpp cites).
        time.afterwards +=
            input.rows * log2_of(input.greatest_depth) * 6 + work.pieces * input.greatest_depth * 2;
        break;
    }

    if (work.unfinished_rows) {
        // Rows are copied once more, but stay in the cache.
        if (2 * *work.unfinished_rows * input.footprint > work.budget)
            for (int pass = 0; pass < 2; pass++)
                spill(time, input);
        time.afterwards += std::exchange(time.before_first_row, start_time) + input.rows * 10;
        return in_operator_calls(time);
    }
    const bool frees_as_it_goes =
        algorithm == AggregateAlgorithm::ktree &&
        4 * (input.disorder + input.mean_depth * input.groups) * input.footprint < work.budget;
    if (algorithm == AggregateAlgorithm::ktree)
        spill(time, input);
    if (input.rows * input.footprint > work.budget && !frees_as_it_goes) {
        spill(time, input);
        spill(time, input);
    }
    return in_operator_calls(time);
}

} // namespace temporal::core
