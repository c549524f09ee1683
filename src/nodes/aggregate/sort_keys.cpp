#include "nodes/aggregate/sort_keys.hpp"

#include "pg/internals/executor_state.hpp"
#include "pg/internals/numeric_layout.hpp"
#include "pg/period/time_type.hpp"

namespace temporal::aggregate {

namespace {

SortSupport sort_support_for(const SortGroupClause *clause, Oid collation, bool abbreviates)
{
    auto *support = create<SortSupportData>();
    support->ssup_cxt = CurrentMemoryContext;
    support->ssup_collation = collation;
    support->abbreviate = abbreviates;
    PrepareSortSupportFromOrderingOp(clause->sortop, support);
    return support;
}

// Returns the double that is nearest to the value. The division is of two exact doubles, so it rounds as the
// server's conversion does, and the results of both can be compared.
double approximate(Datum numeric)
{
    if (const std::optional<core::Decimal> decimal = decimal_of(numeric))
        return static_cast<double>(decimal->units) / static_cast<double>(core::powers_of_ten[decimal->scale]);
    return DatumGetFloat8(DirectFunctionCall1(numeric_float8_no_overflow, numeric));
}

// A ServerOrder compares in ascending order, by the function of an operator class.
class ServerOrder final : public core::ValueOrder {
public:
    ServerOrder(const Columns::Place &place, const TimeType &type, const SortGroupClause *clause, Oid collation,
                bool only_groups_peers)
        : place_(place), type_(type), full_(sort_support_for(clause, collation, false)),
          scratch_(
              AllocSetContextCreate(CurrentMemoryContext, "temporal_ext comparisons", ALLOCSET_SMALL_SIZES))
    {
        Oid hash = InvalidOid;
        if (type.kind == TimeKind::floating || type.kind == TimeKind::numeric) {
            prefix = type.kind == TimeKind::floating ? Prefix::exact : Prefix::rough;
        } else if (only_groups_peers && clause->hashable &&
                   get_op_hash_functions(clause->eqop, &hash, nullptr)) {
            fmgr_info(hash, &hash_);
            prefix = Prefix::rough;
        } else {
            // Abbreviated keys are of use if they compare as plain numbers, as those of text and uuid do.
            abbreviated_ = sort_support_for(clause, collation, true);
            if (abbreviated_->abbrev_converter != nullptr &&
                abbreviated_->comparator == ssup_datum_unsigned_cmp)
                prefix = Prefix::rough;
        }
    }

    bool is_reversed() const { return full_->ssup_reverse; }

    core::Tick prefix_of(const core::Row &row) override
    {
        const Datum value = place_.value(row);
        if (type_.kind == TimeKind::floating)
            return tick_of(type_.scale, value);
        return in_scratch([&]() -> core::Tick {
            if (type_.kind == TimeKind::numeric)
                return tick_of(Scale::float8, Float8GetDatum(approximate(value)));
            if (hashes())
                return DatumGetUInt32(FunctionCall1Coll(&hash_, full_->ssup_collation, value));
            return static_cast<core::Tick>(abbreviated_->abbrev_converter(value, abbreviated_)) ^
                   core::min_tick;
        });
    }

    // Where the prefix is a hash, unequal values are ordered by it first, so that the two agree.
    int compare(const core::Row &a, const core::Row &b) override
    {
        const int order =
            in_scratch([&] { return full_->comparator(place_.value(a), place_.value(b), full_); });
        const core::Tick by_hash = order != 0 && hashes() ? prefix_of(a) - prefix_of(b) : 0;
        return by_hash != 0 ? (by_hash > 0) - (by_hash < 0) : order;
    }

private:
    bool hashes() const { return OidIsValid(hash_.fn_oid); }

    // The server's functions may leave unpacked values behind.
    template <typename Compute>
    std::invoke_result_t<Compute> in_scratch(Compute compute) const
    {
        MemoryContext caller = MemoryContextSwitchTo(scratch_);
        const auto result = compute();
        MemoryContextSwitchTo(caller);
        reset_if_used(scratch_);
        return result;
    }

    Columns::Place place_;
    TimeType type_;
    SortSupport full_;
    SortSupport abbreviated_ = nullptr;
    FmgrInfo hash_{};
    MemoryContext scratch_;
};

} // namespace

core::NullBit null_bit_of(const Columns::Place &place)
{
    const core::NativeAggregate column = place.as_input_of(core::NativeKind::count, core::WordType::int64);
    return {column.null_byte, column.null_mask};
}

core::SortKey make_sort_key(const Columns::Place &place, Expr *value, const SortGroupClause *clause,
                            bool only_groups_peers)
{
    TimeType type = time_type_of(exprType(as_node(value)));
    const TypeCacheEntry *operators = lookup_type_cache(type.type, TYPECACHE_LT_OPR | TYPECACHE_GT_OPR);
    if (clause->sortop != operators->lt_opr && clause->sortop != operators->gt_opr)
        type.kind = TimeKind::unknown;
    core::SortKey key{.word = place.as_input_of(core::NativeKind::count, core::WordType::int64).word,
                      .null = null_bit_of(place),
                      .descending = clause->sortop == operators->gt_opr,
                      .nulls_first = clause->nulls_first};
    if (type.kind == TimeKind::integer || type.kind == TimeKind::calendar) {
        key.type = type.scale == Scale::int16   ? core::WordType::int16
                   : type.scale == Scale::int32 ? core::WordType::int32
                                                : core::WordType::int64;
        return key;
    }
    auto *order = create<ServerOrder>(place, type, clause, exprCollation(as_node(value)), only_groups_peers);
    key.values = order;
    key.descending = order->is_reversed();
    return key;
}

} // namespace temporal::aggregate
