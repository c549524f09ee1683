// Takes expressions apart, and builds them.
#pragma once

#include "pg/base/walkers.hpp"

namespace temporal {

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

// Returns what an operator or a function call calls. For any other node, the oid is invalid.
Function call_of(const void *node);

// Raises the error that the server would if the role may not call the function. An invalid OID passes.
void check_execute_right(Oid function, Oid role, ObjectType kind);

Expr *without_relabel(Expr *expression);

// Adds a column to a target list. A query can ask for more columns than a tuple can have, which is an error.
TargetEntry *add_target(List *&targets, Expr *expression, const char *name = nullptr);

// Returns whether an expression has at most so many nodes. The time taken is bounded by that number.
bool has_at_most_nodes(const void *expression, int most);

Expr *make_call(Oid function, Oid type, List *arguments);
Expr *make_integer(int32 value);
Expr *make_bigint(int64 value);
// Makes a NULL that has the type, modifier and collation of a value.
Expr *make_null_like(const void *value);
// Makes a record whose fields have these names.
Expr *make_row(List *fields, const List *names);
Expr *make_not_null(Expr *value);
// Builds CASE WHEN condition THEN value ELSE otherwise END, where otherwise defaults to NULL. Without a
// condition, it returns the value itself.
Expr *only_if(Expr *condition, Expr *value, Expr *otherwise = nullptr);

} // namespace temporal
