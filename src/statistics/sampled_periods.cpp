#include "statistics/sampled_periods.hpp"

#include "pg/input/risk.hpp"

namespace temporal {

using core::SampledRow;
using core::SpanSample;

namespace {

// Two columns are no period if more of the rows than this end before they start.
constexpr double most_reversed_fraction = 0.05;

// A row with a NULL key matches no other, so it gets a key of its own.
uint32 hash_keys(std::span<const Operand> keys, std::span<KeyHash> hashes, ExprContext *context, double place)
{
    uint64 hash = 0;
    for (size_t i = 0; i < keys.size(); i++) {
        const NullableDatum key = keys[i].evaluate(context);
        if (key.isnull)
            return static_cast<uint32>(core::scramble(std::bit_cast<uint64>(place)));
        hash = KeyHash::combine(hash, hashes[i](key.value));
    }
    return static_cast<uint32>(hash);
}

} // namespace

// Any two columns can be compared with two constants. Those of a period are in order.
const SpanSample *sample_if_periods(ServerHost &host, std::span<SampledRow> rows, const TableInput &input,
                                    core::Sampling sampling)
{
    const auto is_reversed = [](const SampledRow &row) { return row.span.length() < 0; };
    const auto end = std::remove_if(rows.begin(), rows.end(), is_reversed);
    if (static_cast<double>(rows.end() - end) > most_reversed_fraction * static_cast<double>(rows.size()))
        return nullptr;
    rows = {rows.begin(), end};

    double magnitude = 0;
    for (const SampledRow &row : rows)
        if (row.span.start > core::all_time.start && row.span.start < core::all_time.end)
            magnitude = std::max(magnitude, std::abs(row.span.start));
    sampling.touch = input.unit.touch(magnitude);
    return rows.empty() ? nullptr : host.create<SpanSample>(host, rows, sampling);
}

const SpanSample *sample_periods(ServerHost &host, const TableSample &table, TupleDesc columns,
                                 const TableInput &input, List *bounds, List *keys)
{
    const auto rows = create_array<SampledRow>(table.count);
    size_t count = 0;
    const bool evaluated = attempt(Risk::values, [&] {
        const SpanReader reader(input.unit, input.period.form, bounds, columns);
        const std::span<Operand> operands = make_operands(keys);
        const auto hashes = create_array<KeyHash>(operands.size());
        for (int i = 0; i < list_length(keys); i++)
            hashes[i] = KeyHash(*sampled_form_of(nth<Node>(keys, i)), operands[i].type());
        for (size_t i = 0; i < table.count; i++) {
            CHECK_FOR_INTERRUPTS();
            const TableSample::Row &row = table.rows()[i];
            table.store(i, reader.slot());
            if (const std::optional<core::Span> span = reader.read())
                rows[count++] = {*span, row.place, hash_keys(operands, hashes, reader.context(), row.place),
                                 static_cast<uint16>(i), row.page};
        }
    });
    const core::Sampling sampling{static_cast<double>(rows.size()), table.fraction, 0, table.checksum};
    return evaluated ? sample_if_periods(host, rows.first(count), input, sampling) : nullptr;
}

const SpanSample *filter_periods(ServerHost &host, const SpanSample &whole, const TableSample &table,
                                 TupleDesc columns, List *filters)
{
    const auto kept = create_array<bool>(table.count);
    const bool evaluated = attempt(Risk::values, [&] {
        ExprContext *context = context_for_rows(columns);
        List *conditions = copy_of(filters);
        fix_opfuncids(as_node(conditions));
        ExprState *test = ExecInitQual(conditions, nullptr);
        for (size_t i = 0; i < kept.size(); i++) {
            CHECK_FOR_INTERRUPTS();
            table.store(i, context->ecxt_outertuple);
            kept[i] = ExecQualAndReset(test, context);
        }
    });
    return evaluated ? host.create<SpanSample>(host, whole, kept) : nullptr;
}

} // namespace temporal
