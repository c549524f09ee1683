#include "core/aggregate/input/repeats.hpp"

#include "core/aggregate/ordered/sort_file.hpp"
#include "core/rows/row_copy.hpp"

namespace temporal::core {

namespace {

// Only joins use these flags, so an aggregation can mark its repeats with them.
constexpr std::array<uint16_t, 3> spare_flags{Row::awaited, Row::carried, Row::reversed};

NullBit bit_of(uint16_t flag)
{
    const auto bytes = std::bit_cast<std::array<uint8_t, 2>>(flag);
    return {static_cast<uint16_t>(offsetof(Row, flags) + (bytes[0] == 0)),
            static_cast<uint8_t>(bytes[0] | bytes[1])};
}

void flag_repeats(RowFile &file, RowOrder order)
{
    Host &host = file.host();
    order.then_by_start = true;
    RowFile sorted = sort_file(file, order);
    RowFile flagged(host, file.format(), file_buffer_size(host, 4));
    for_each_row(file, [&](const Row &row) {
        if (!order.takes(row))
            flagged.add(row);
    });
    file.release();

    RowCopy peer(host);
    RowCopy part(host);
    Cut reach = no_start; // The peers so far end here.
    for_each_row(sorted, [&](Row &row) {
        if (reach == no_start || !order.are_peers(peer.get(), row)) {
            peer.assign(row, flagged.format());
            reach = no_start;
        }
        const Period whole = row.period();
        if (whole.start < reach) {
            Row &repeat = part.assign(row, flagged.format());
            repeat.set_period({whole.start, earlier(reach, whole.end)});
            reinterpret_cast<uint8_t *>(&repeat)[order.repeated.byte] |= order.repeated.mask;
            flagged.add(repeat);
        }
        if (reach < whole.end) {
            row.set_period({later(whole.start, reach), whole.end});
            flagged.add(row);
            reach = whole.end;
        }
    });
    part.release();
    peer.release();
    sorted.release();
    flagged.flush();
    file = flagged;
}

} // namespace

std::span<const OrderSpec> with_flags_for_repeats(Host &host, std::span<const OrderSpec> orders)
{
    Array<OrderSpec> copies(host);
    size_t flags = 0;
    for (OrderSpec order : orders) {
        if (order.use == OrderSpec::Use::distinct_states && !order.states.uses_stack() &&
            flags < spare_flags.size())
            order.order.repeated = bit_of(spare_flags[flags++]);
        copies.push_back(order);
    }
    return {copies.begin(), copies.size()};
}

void flag_repeats(RowFile &file, std::span<const OrderSpec> orders)
{
    for (const OrderSpec &order : orders)
        if (flags_repeats(order))
            flag_repeats(file, order.order);
}

} // namespace temporal::core
