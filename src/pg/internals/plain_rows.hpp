// Rows of one heap page that have no NULLs, column by column.
#pragma once

#include "pg/base/server.hpp"

namespace temporal {

struct PlainRows {
    static constexpr size_t capacity = MaxHeapTuplesPerPage;

    size_t count = 0;
    Datum *values = nullptr; // integers have their signs extended

    Datum *column(int number) const { return values + number * capacity; }
};

} // namespace temporal
