#include "nodes/join/grouping/distinct_values.hpp"

#include "nodes/common/states/native_aggregates.hpp"
#include "nodes/join/grouping/sorted_input.hpp"

namespace temporal::join {

namespace {

std::optional<KeyForm> form_of(const Aggref *call)
{
    const Node *value = as_node(argument_of(call));
    return KeyForm::of(nth<SortGroupClause>(call->aggdistinct, 0)->eqop, exprCollation(value), exprType(value));
}

} // namespace

bool DistinctValues::can_sift_for(const Aggref *call)
{
    if (call->aggdistinct == NIL || call->aggorder != NIL || !SortedInput::has_small_state(call))
        return false;
    // The last digits of a sum of floats depend on the order.
    if (call->aggtype == FLOAT4OID || call->aggtype == FLOAT8OID)
        return false;
    const std::optional<KeyForm> form = form_of(call);
    return form && form->can_hash();
}

DistinctValues::DistinctValues(const Aggref *call, ServerHost &host, ExprContext *scratch)
    : stored_(list_of(make_bigint(0), argument_of(call))), columns_(stored_),
      keys_(list_of(pack(KeyForm::of_bigint()), pack(*form_of(call))), stored_, columns_, true, scratch),
      table_(host, keys_.describe_lasting(columns_)), rows_(host, columns_.format()), scratch_(scratch)
{
    assert(can_sift_for(call));
}

DistinctValues::Sifted DistinctValues::sift(Selection rows, const uint32 *group_of, Vector values, size_t limit)
{
    for (const size_t i : rows)
        groups_.values[i] = group_of[i];
    const std::array keys{groups_.vector(), values};
    const core::RowSpan stored = columns_.store_anew(rows_, keys, rows, scratch_->ecxt_per_tuple_memory);
    keys_.hash(stored, keys, rows);

    size_t next = 0;
    uint32 known = table_.size();
    is_full_ |= known > core::only_group && rows_.host().memory.now > limit;
    if (is_full_) {
        table_.look_up(stored);
        return {{}, sifted_.select(rows, [&](size_t) { return stored[next++].group == core::no_group; })};
    }
    // The table numbers the values in the order in which it meets them.
    table_.number(stored);
    return {sifted_.select(rows, [&](size_t) { return stored[next++].group == known && ++known != 0; }), {}};
}

void DistinctValues::clear()
{
    table_.release();
    rows_.release();
    is_full_ = false;
}

} // namespace temporal::join
