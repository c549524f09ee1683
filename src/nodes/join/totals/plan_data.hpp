// What the planner tells the executor of a join that computes totals, beyond what it says of any grouped join.
#pragma once

#include "core/join/spec.hpp"
#include "pg/base/nodes.hpp"

namespace temporal::join {

struct TotalsPlan {
    // Each aggregate has an entry in both lists: an expression over that side, or null. On the side of the
    // argument, it is the argument. On either side, it is NULL for a row that the FILTER rejects.
    core::BySide<List *> inputs{};
    List *argument_sides = NIL;
    List *class_labels = NIL; // The grouping keys read nothing else of the build side.
    // Under an exclusion such as a.id <> b.id, these are its two operands, and the packed KeyForm that compares
    // them.
    List *exclusion_labels = NIL;
    Const *exclusion_form = nullptr;

    List *private_list() const { return list_of(argument_sides, exclusion_form); }
    List *expression_list() const { return list_of(inputs[0], inputs[1], class_labels, exclusion_labels); }

    static TotalsPlan from(const List *private_list, const List *expression_list)
    {
        const auto expressions = [&](int place) { return nth<List>(expression_list, place); };
        return {{expressions(0), expressions(1)},
                nth<List>(private_list, 0),
                expressions(2),
                expressions(3),
                nth<Const>(private_list, 1)};
    }
};

} // namespace temporal::join
