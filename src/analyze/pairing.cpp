#include "analyze/pairing.hpp"

namespace temporal {

namespace {

// The first column that a bound reads. Its name is unknown if it belongs to no relation of the query.
struct Column {
    int relation = 0;
    int number = 0;
    const char *name = nullptr;

    bool is(const Column &other) const { return relation == other.relation && number == other.number; }
    bool is_followed_by(const Column &other) const { return is({other.relation, other.number - 1}); }
    bool is_named_as(const Column &other) const { return name && other.name && strcmp(name, other.name) == 0; }
};

struct Ends {
    Column lesser;
    Column greater;
};

Column column_of(PlannerInfo *root, const Bound &bound)
{
    const Var *var = nullptr;
    contains(nth<Comparand>(bound.comparands, 0)->value,
             [&](Node *node) { return (var = node_as(Var, node)) != nullptr; });
    if (var == nullptr)
        return {};
    const bool is_real = var->varno < root->simple_rel_array_size && var->varattno > 0;
    return {var->varno, var->varattno,
            is_real ? get_rte_attribute_name(planner_rt_fetch(var->varno, root), var->varattno) : nullptr};
}

// Counts the signs that the two halves are no overlap. The first has the start of the left side and the end of
// the right side.
int count_doubts(const Ends &first, const Ends &second)
{
    // "a.id < b.id" compares a column with its like. Two periods may be compared so, as in "a.s <= b.s AND
    // b.e <= a.e", but hardly by one half.
    const int likes = first.lesser.is_named_as(first.greater) + second.lesser.is_named_as(second.greater);
    const bool has_instant = first.lesser.is(second.greater) || second.lesser.is(first.greater);
    const bool is_symmetric =
        first.lesser.is_named_as(second.lesser) && first.greater.is_named_as(second.greater);
    const int declared_together =
        first.lesser.is_followed_by(second.greater) + second.lesser.is_followed_by(first.greater);
    if (has_instant || (is_symmetric && likes == 0))
        return likes;
    return std::array{0, 6, 3}[likes] + 2 - declared_together;
}

} // namespace

List *pair_halves(PlannerInfo *root, const std::array<List *, 2> &by_lesser_side)
{
    if (by_lesser_side[0] == NIL || by_lesser_side[1] == NIL)
        return NIL;
    const bool has_choice = list_length(by_lesser_side[0]) + list_length(by_lesser_side[1]) > 2;
    std::array<List *, 2> ends{};
    for (const int side : {0, 1})
        for (const Half *half : Each<Half>(has_choice ? by_lesser_side[side] : NIL))
            ends[side] = lappend(ends[side], create<Ends>(Ends{column_of(root, half->inequality->lesser),
                                                               column_of(root, half->inequality->greater)}));

    List *pairings = NIL;
    for (int i = 0; i < list_length(by_lesser_side[0]); i++) {
        for (int j = 0; j < list_length(by_lesser_side[1]); j++) {
            const Half *first = nth<Half>(by_lesser_side[0], i);
            const Half *second = nth<Half>(by_lesser_side[1], j);
            const bool is_certain = !has_choice || first->inequality->needs_twin;
            // People write the two halves of an overlap next to each other.
            const std::array doubt{is_certain ? 0
                                              : count_doubts(*nth<Ends>(ends[0], i), *nth<Ends>(ends[1], j)),
                                   std::abs(first->place - second->place), list_length(pairings)};
            pairings = lappend(pairings, create<Pairing>(Pairing{{first, second}, doubt}));
        }
    }
    list_sort(pairings, [](const ListCell *a, const ListCell *b) {
        const auto order =
            static_cast<Pairing *>(lfirst(a))->doubt <=> static_cast<Pairing *>(lfirst(b))->doubt;
        return (order > 0) - (order < 0);
    });
    return pairings;
}

} // namespace temporal
