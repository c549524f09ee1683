#include "nodes/join/totals/labels.hpp"

#include "pg/internals/executor_state.hpp"

namespace temporal::join {

using core::build_side;
using core::Row;
using core::Side;
using Layout = Columns::Layout;

ClassLabels::ClassLabels(std::span<const StoredLabel> labels) : columns_(create_array<Column>(labels.size()))
{
    for (size_t i = 0; i < labels.size(); i++)
        columns_[i] = {labels[i].place, get_typlen(labels[i].type)};
}

bool ClassLabels::Column::is_in_words(const Row &row) const
{
    return place.layout() == Layout::word || place.layout() == Layout::two_words ||
           (place.layout() == Layout::two_words_if_short && place.word(row) != 0) || place.is_null(row);
}

uint64_t ClassLabels::hash(Side, const Row &row)
{
    uint64 hash = 0;
    for (const Column &column : columns_) {
        const uint64_t *words = column.place.words(row);
        const uint64_t last_word = words[Columns::words_for(column.place.layout()) - 1];
        hash = KeyHash::combine(hash, column.is_in_words(row)
                                          ? words[0] + std::rotl(last_word, 29)
                                          : datum_image_hash(column.place.value(row), false, column.length));
    }
    return hash;
}

bool ClassLabels::equal(Side, const Row &row, const Row &build)
{
    return std::ranges::all_of(columns_, [&](const Column &column) {
        const Columns::Place &place = column.place;
        if (!column.is_in_words(row) && !column.is_in_words(build))
            return datum_image_eq(place.value(row), place.value(build), false, column.length);
        const size_t last = Columns::words_for(place.layout()) - 1;
        return place.is_null(row) == place.is_null(build) && place.word(row) == place.word(build) &&
               place.words(row)[last] == place.words(build)[last];
    });
}

ExclusionLabels::ExclusionLabels(const KeyForm &form, core::BySide<StoredLabel> labels, MemoryContext scratch)
    : form_(form), places_{labels[0].place, labels[1].place}, hashes_{KeyHash(form, labels[0].type),
                                                                      KeyHash(form, labels[1].type)},
      scratch_(scratch)
{
    fmgr_info(form.equal, &equal_);
}

template <typename Work>
auto ExclusionLabels::in_scratch(Work work)
{
    MemoryContext caller = MemoryContextSwitchTo(scratch_);
    const auto result = work();
    MemoryContextSwitchTo(caller);
    reset_if_used(scratch_);
    return result;
}

uint64_t ExclusionLabels::hash(Side side, const Row &row)
{
    const Columns::Place &place = places_[side];
    if (place.is_null(row))
        return 0;
    if (form_.kind == KeyForm::integer)
        return hashes_[side].extend(place.word(row));
    return in_scratch([&] { return hashes_[side](place.value(row)); });
}

// A row with a NULL comes here only under IS DISTINCT FROM, since it matches nothing under <>.
bool ExclusionLabels::equal(Side side, const Row &row, const Row &build)
{
    if (places_[side].is_null(row) || places_[build_side].is_null(build))
        return places_[side].is_null(row) && places_[build_side].is_null(build);
    const Datum own = places_[side].value(row);
    const Datum others = places_[build_side].value(build);
    if (form_.kind == KeyForm::integer)
        return hashes_[side].extend(own) == hashes_[build_side].extend(others);
    return in_scratch([&] { return DatumGetBool(FunctionCall2Coll(&equal_, form_.collation, own, others)); });
}

} // namespace temporal::join
