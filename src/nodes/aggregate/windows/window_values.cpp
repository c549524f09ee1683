#include "nodes/aggregate/windows/window_values.hpp"

#include "nodes/aggregate/sort_keys.hpp"
#include "pg/period/time_type.hpp"

namespace temporal::aggregate {

WindowValues::WindowValues(PlanState *node, const PlanData &data, StoredColumns &stored)
    : data_(data), columns_(create_array<WindowColumn>(list_length(data.computations))),
      order_{data.options.product == core::Product::ranks ? core::OrderSpec::Use::ranking
                                                          : core::OrderSpec::Use::list}
{
    for (int i = 0; i < list_length(data.computations); i++) {
        columns_[i] = unpack<WindowColumn>(list_nth(data.computations, i));
        if (columns_[i] < WindowColumn::start_of_row)
            order_.ranking.wanted[static_cast<size_t>(columns_[i])] = true;
    }
    for (Node *key : Each<Node>(data.sort_keys))
        places_ = lappend_int(places_, stored.add(key));
    if (data.limit != NIL)
        limit_.emplace(nth<Expr>(data.limit, 0), node);
    order_.ranking.limited = data.options.limited;
}

void WindowValues::locate(const Columns &columns)
{
    added_words_ = columns.format().words;
    auto keys = create_array<core::SortKey>(list_length(places_) + 2).first(0);
    for (int i = 0; i < list_length(places_); i++)
        append(keys, make_sort_key(columns[list_nth_int(places_, i)], nth<Expr>(data_.sort_keys, i),
                                   nth<SortGroupClause>(data_.sort_clauses, i)));
    append(keys, {added_words_});
    append(keys, {added_words_ + 1});
    order_.order = {keys, static_cast<size_t>(data_.options.peer_keys)};
}

void WindowValues::restart(core::AggregateSpec &spec)
{
    if (limit_) {
        const NullableDatum limit = limit_->evaluate();
        const int64 value =
            limit.isnull ? 0 : tick_of(scale_of(exprType(nth<Node>(data_.limit, 0))), limit.value);
        order_.ranking.limit = std::max<int64>(value, 0) - data_.options.excludes_limit;
    }
    spec.orders = {&order_, 1};
}

SameImages::SameImages(List *expressions, StoredColumns &stored)
    : columns_(create_array<Column>(list_length(expressions)))
{
    for (int i = 0; i < list_length(expressions); i++) {
        columns_[i].stored = stored.add(nth<Node>(expressions, i));
        get_typlenbyval(exprType(nth<Node>(expressions, i)), &columns_[i].length, &columns_[i].by_value);
    }
}

void SameImages::locate(const Columns &columns)
{
    for (Column &column : columns_)
        column.place = columns[column.stored];
}

bool SameImages::equal(const core::Row &a, const core::Row &b)
{
    return std::ranges::all_of(columns_, [&](const Column &column) {
        const Columns::Place &place = column.place;
        if (place.is_null(a) || place.is_null(b))
            return place.is_null(a) == place.is_null(b);
        // The bits above a narrow value's own may differ.
        if (column.by_value)
            return (place.word(a) ^ place.word(b)) << (64 - 8 * column.length) == 0;
        return datum_image_eq(place.value(a), place.value(b), false, column.length);
    });
}

} // namespace temporal::aggregate
