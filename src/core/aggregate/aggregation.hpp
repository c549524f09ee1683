// Runs a temporal aggregation, by any algorithm and within the host's budget.
#pragma once

#include "core/aggregate/batch.hpp"

namespace temporal::core {

class Aggregation {
public:
    Aggregation(Host &host, const AggregateSpec &spec, AggregateStats &stats);

    // Changes the source and the format to give rows as the product needs them: with numbers, joined or
    // tallied. The constructor does that unless it has been done, as it is before workers exchange their rows.
    static void adapt_source(Host &host, AggregateSpec &spec, AggregateStats &stats);

    // Returns the memory that a row takes on top of RowBuffer::row_cost.
    static size_t scratch_per_row(AggregateAlgorithm algorithm, Product product, size_t natives, size_t orders,
                                  const Keys &keys);

    // Gives the next result, or returns false at the end. The results of one piece are consecutive.
    bool next(AggregateResult &result)
    {
        return (has_batch_ && evaluator_->next(result)) || next_from_new_batch(result);
    }

private:
    uint32_t number_batch();
    bool next_from_new_batch(AggregateResult &result);

    Host &host_;
    AggregateSpec spec_;
    AggregateStats &stats_;
    BatchSource *batches_;
    Evaluator *evaluator_;
    Batch batch_;
    Array<uint32_t> hashes_;
    bool has_batch_ = false;
};

} // namespace temporal::core
