// Wraps the server's lists, for use from C++.
#pragma once

#include "pg/base/server.hpp"

namespace temporal {

// Each lets a range-based loop run over a list of pointers. The list may grow meanwhile.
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

// Returns the place of an equal node in the list, or -1.
inline int index_of(const List *list, const void *node)
{
    for (int i = 0; list != NIL && i < list->length; i++)
        if (equal(list_nth(list, i), node))
            return i;
    return -1;
}

// Returns the place of an equal node, after adding the node if the list has none.
inline int intern(List *&list, void *node)
{
    if (const int index = index_of(list, node); index >= 0)
        return index;
    list = lappend(list, node);
    return list_length(list) - 1;
}

} // namespace temporal
