// Searches and changes expression trees, with lambdas in place of the server's callbacks.
#pragma once

#include "pg/base/nodes.hpp"

namespace temporal {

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

// These two call the server's walkers and mutators, with a lambda for callback and context. Each visits one
// level of children.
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

// Returns whether any node of an expression passes the test. Subqueries are not entered.
template <typename Test>
bool contains(const void *tree, const Test &test)
{
    auto *node = static_cast<Node *>(const_cast<void *>(tree));
    if (node == nullptr || IsA(node, Query))
        return false;
    return test(node) || walk_children(node, [&](Node *child) { return contains(child, test); });
}

// Returns a copy of an expression, in which each node for which replace() returns another is replaced by that.
// Subqueries are not entered.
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
