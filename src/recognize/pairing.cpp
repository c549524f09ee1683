#include "recognize/pairing.hpp"

namespace temporal {

namespace {

// A Column is the first column that a bound reads. It has no name if it belongs to no relation of the query.
struct Column {
    int relation = 0;
    int number = 0;
    const char *name = nullptr;

    bool is(const Column &other) const { return relation == other.relation && number == other.number; }
    bool is_followed_by(const Column &other) const { return is({other.relation, other.number - 1}); }
    bool is_named_as(const Column &other) const { return name && other.name && strcmp(name, other.name) == 0; }
};

struct Ends {
    const Half *half;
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
    // "a.id < b.id" compares two columns of the same name. Both halves may do so, as in "a.s <= b.s AND b.e <=
    // a.e", but hardly one alone.
    const int same_names = first.lesser.is_named_as(first.greater) + second.lesser.is_named_as(second.greater);
    const bool has_instant = first.lesser.is(second.greater) || second.lesser.is(first.greater);
    const bool is_symmetric =
        first.lesser.is_named_as(second.lesser) && first.greater.is_named_as(second.greater);
    const int declared_together =
        first.lesser.is_followed_by(second.greater) + second.lesser.is_followed_by(first.greater);
    if (has_instant || (is_symmetric && same_names == 0))
        return same_names;
    return std::array{0, 6, 3}[same_names] + 2 - declared_together;
}

// A very long condition tends to repeat itself. A few halves for each pair of columns keep the work bounded.
List *ends_of(PlannerInfo *root, List *halves)
{
    constexpr int most_alike = 3;
    constexpr int most_halves = 48;
    List *kept = NIL;
    for (const Half *half : Each<Half>(halves)) {
        const Ends ends{half, column_of(root, half->inequality->lesser),
                        column_of(root, half->inequality->greater)};
        int alike = 0;
        for (const Ends *other : Each<Ends>(kept))
            alike += other->lesser.is(ends.lesser) && other->greater.is(ends.greater);
        if (alike < most_alike && list_length(kept) < most_halves)
            kept = lappend(kept, create<Ends>(ends));
    }
    return kept;
}

} // namespace

List *pair_halves(PlannerInfo *root, const std::array<List *, 2> &by_lesser_side)
{
    if (by_lesser_side[0] == NIL || by_lesser_side[1] == NIL)
        return NIL;
    List *seconds = ends_of(root, by_lesser_side[1]);
    List *pairings = NIL;
    for (const Ends *first : Each<Ends>(ends_of(root, by_lesser_side[0]))) {
        for (const Ends *second : Each<Ends>(seconds)) {
            // People write the two halves of an overlap next to each other.
            const std::array doubt{first->half->inequality->needs_twin ? 0 : count_doubts(*first, *second),
                                   std::abs(first->half->place - second->half->place), list_length(pairings)};
            pairings = lappend(pairings, create<Pairing>(Pairing{{first->half, second->half}, doubt}));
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
