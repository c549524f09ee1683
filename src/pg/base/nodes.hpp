// Wraps the server's nodes and catalog rows, for use from C++.
#pragma once

#include "pg/base/lists.hpp"
#include "pg/base/memory.hpp"

namespace temporal {

template <typename T>
Node *as_node(T *node)
{
    return reinterpret_cast<Node *>(node);
}

template <typename T>
Expr *as_expr(T *node)
{
    return reinterpret_cast<Expr *>(node);
}

// Returns the node as a T, or null if it is not one.
// NOLINTNEXTLINE(bugprone-macro-parentheses): T is a type
#define node_as(T, node) ((node) != nullptr && IsA(node, T) ? reinterpret_cast<T *>(node) : nullptr)

template <typename T>
T *copy_of(const T *node)
{
    return static_cast<T *>(copyObjectImpl(node));
}

// Returns the fixed part of a row of a catalog.
template <typename Form>
Form catalog_row(int cache, Oid key)
{
    HeapTuple row = SearchSysCache1(cache, ObjectIdGetDatum(key));
    if (!HeapTupleIsValid(row))
        elog(ERROR, "cache lookup failed for object %u", key);
    Form form{};
    memcpy(&form, GETSTRUCT(row), std::min<size_t>(sizeof(Form), row->t_len - row->t_data->t_hoff));
    ReleaseSysCache(row);
    return form;
}

// Wraps a plain struct as a node, so that a plan can be copied and sent to workers with it.
template <typename T>
Const *pack(T value)
{
    static_assert(std::is_trivially_copyable_v<T>);
    // The padding is written out with the plan. GCC's __builtin_clear_padding() would clear members too.
    VALGRIND_MAKE_MEM_DEFINED(&value, sizeof(T));
    auto *bytes = static_cast<bytea *>(palloc(VARHDRSZ + sizeof(T)));
    SET_VARSIZE(bytes, VARHDRSZ + sizeof(T));
    memcpy(VARDATA(bytes), &value, sizeof(T));
    return makeConst(BYTEAOID, -1, InvalidOid, -1, PointerGetDatum(bytes), false, false);
}

template <typename T>
T unpack(const void *node)
{
    assert(IsA(node, Const) &&
           VARSIZE(DatumGetPointer(static_cast<const Const *>(node)->constvalue)) == VARHDRSZ + sizeof(T));
    T value;
    memcpy(&value, VARDATA(DatumGetPointer(static_cast<const Const *>(node)->constvalue)), sizeof(T));
    return value;
}

} // namespace temporal
