// The server's lists and trees, for use from C++.
#pragma once

#include "pg/base/server.hpp"

namespace temporal {

// For a range-based loop over a list of pointers. The list may grow meanwhile.
template <typename T>
class Each {
public:
    struct Iterator {
        const List *list;
        int index;

        T *operator*() const { return static_cast<T *>(list_nth(list, index)); }
        void operator++() { index++; }
        bool operator!=(std::nullptr_t) const { return index < list_length(list); }
    };

    explicit Each(const List *list) : list_(list) {}
    Iterator begin() const { return {list_, 0}; }
    std::nullptr_t end() const { return nullptr; }

private:
    const List *list_;
};

template <typename T>
T *nth(const List *list, int index)
{
    assert(index >= 0 && index < list_length(list));
    return static_cast<T *>(list_nth(list, index));
}

template <typename... Items>
List *list_of(Items *...items)
{
    List *list = NIL;
    ((list = lappend(list, items)), ...);
    return list;
}

// The place of an equal node in the list, or -1.
int index_of(const List *list, const void *node);
// Likewise, but the node is added if it is missing.
int intern(List *&list, void *node);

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

// The node as a T, or nothing if it is not one.
// NOLINTNEXTLINE(bugprone-macro-parentheses): T is a type
#define node_as(T, node) ((node) != nullptr && IsA(node, T) ? reinterpret_cast<T *>(node) : nullptr)

template <typename T>
T *copy_of(const T *node)
{
    return static_cast<T *>(copyObjectImpl(node));
}

// An object in the current memory context. It is never destroyed, only freed with the context.
template <typename T, typename... Arguments>
T *create(Arguments &&...arguments)
{
    static_assert(std::is_trivially_destructible_v<T> && alignof(T) <= MAXIMUM_ALIGNOF);
    return new (palloc0(sizeof(T))) T(std::forward<Arguments>(arguments)...);
}

template <typename T>
std::span<T> create_array(size_t count)
{
    static_assert(std::is_trivially_destructible_v<T> && alignof(T) <= MAXIMUM_ALIGNOF);
    // NOLINTNEXTLINE(bugprone-sizeof-expression): T may well be a pointer
    return {static_cast<T *>(palloc0(sizeof(T) * count)), count};
}

// Lengthens a span into room that was made for it.
template <typename T>
T &append(std::span<T> &items, const T &item)
{
    items = {items.data(), items.size() + 1};
    return items.back() = item;
}

// The fixed part of a row of a catalog.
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

// A plain struct as a node, so that a plan can be copied and sent to workers with it.
template <typename T>
Const *pack(T value)
{
    static_assert(std::is_trivially_copyable_v<T>);
#if __has_builtin(__builtin_clear_padding)
    __builtin_clear_padding(&value); // it is written out with the plan
#endif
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

struct Function {
    Oid oid = InvalidOid;
    List *arguments = NIL;
    Oid collation = InvalidOid;

    Expr *argument(int index) const { return nth<Expr>(arguments, index); }
    bool is_any_of(std::initializer_list<Oid> functions) const
    {
        return std::ranges::count(functions, oid) > 0;
    }
};

// What an operator or a function call calls; nothing for other nodes.
Function call_of(const void *node);

Expr *without_relabel(Expr *expression);

// Adds a column to a target list. A query can ask for more columns than a tuple can have, which is an error.
TargetEntry *add_target(List *&targets, Expr *expression, const char *name = nullptr);

// Whether an expression has at most so many nodes. The time taken is bounded by that number.
bool has_at_most_nodes(const void *expression, int most);

// Cheapest in all first.
void sort_by_cost(List *paths);

Expr *make_call(Oid function, Oid type, List *arguments);
Expr *make_integer(int32 value);
Expr *make_bigint(int64 value);
Expr *make_not_null(Expr *value);
// CASE WHEN condition THEN value ELSE otherwise END, or ELSE NULL. Without a condition, the value itself.
Expr *only_if(Expr *condition, Expr *value, Expr *otherwise = nullptr);

// The conjuncts of a list of expressions as SQL, for messages.
char *describe(PlannerInfo *root, List *expressions);

namespace detail {

template <typename Callback, typename Result, typename F>
Callback trampoline()
{
    Result (*function)(Node *, void *) = [](Node *node, void *context) {
        return (*static_cast<F *>(context))(node);
    };
    return reinterpret_cast<Callback>(reinterpret_cast<void (*)()>(function));
}

} // namespace detail

// The server's walkers and mutators, with a lambda for callback and context. Each visits one level of children.
template <typename F>
bool walk_children(Node *node, F visit, int query_flags = 0)
{
    const auto walker = detail::trampoline<compat::Walker, bool, F>();
    return node != nullptr && IsA(node, Query)
               ? query_tree_walker(castNode(Query, node), walker, &visit, query_flags)
               : expression_tree_walker(node, walker, &visit);
}

template <typename F>
Node *mutate_children(Node *node, F mutate)
{
    const auto mutator = detail::trampoline<compat::Mutator, Node *, F>();
    return node != nullptr && IsA(node, Query)
               ? as_node(query_tree_mutator(castNode(Query, node), mutator, &mutate, 0))
               : expression_tree_mutator(node, mutator, &mutate);
}

// Whether any node of an expression passes the test. Subqueries are not entered.
template <typename Test>
bool contains(const void *tree, const Test &test)
{
    auto *node = static_cast<Node *>(const_cast<void *>(tree));
    if (node == nullptr || IsA(node, Query))
        return false;
    return test(node) || walk_children(node, [&](Node *child) { return contains(child, test); });
}

// A copy of an expression with each node replaced for which replace() gives one. Subqueries are not entered.
template <typename T, typename Replace>
T *replaced(T *tree, const Replace &replace)
{
    Node *node = as_node(tree);
    if (node == nullptr || IsA(node, Query))
        return tree;
    Node *result = replace(node);
    return reinterpret_cast<T *>(
        result ? result : mutate_children(node, [&](Node *child) { return replaced(child, replace); }));
}

} // namespace temporal
