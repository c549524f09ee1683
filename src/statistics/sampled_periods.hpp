// Turns sampled rows into the periods and keys that the model is fitted to.
#pragma once

#include "core/estimate/span_sample.hpp"
#include "statistics/input.hpp"
#include "statistics/table_sample.hpp"

namespace temporal {

// The expressions read the sampled columns as Vars of OUTER_VAR. Each function builds its result in the host's
// memory, and returns null if an expression rejects a value.

// This one also returns null if the bounds are no period, or if no row has one.
const core::SpanSample *sample_periods(ServerHost &host, const TableSample &table, TupleDesc columns,
                                       const TableInput &input, List *bounds, List *keys);

const core::SpanSample *filter_periods(ServerHost &host, const core::SpanSample &whole,
                                       const TableSample &table, TupleDesc columns, List *filters);

// Fits the model to rows that have been read already, and changes their order.
const core::SpanSample *sample_if_periods(ServerHost &host, std::span<core::SampledRow> rows,
                                          const TableInput &input, core::Sampling sampling);

} // namespace temporal
