#include "selectivity/links.hpp"

#include "pg/internals/planner_state.hpp"
#include "recognize/overlap.hpp"

namespace temporal {

namespace {

std::optional<std::array<Relids, 2>> sides_of(PlannerInfo *root, const RestrictInfo *condition)
{
    Relids read = bms_intersect(condition->clause_relids, root->all_baserels);
    if (bms_num_members(read) == 2) {
        const int first = bms_next_member(read, -1);
        return std::array{bms_make_singleton(first), bms_make_singleton(bms_next_member(read, first))};
    }
    if (!condition->can_join)
        return std::nullopt;
    return std::array{bms_intersect(condition->left_relids, read),
                      bms_intersect(condition->right_relids, read)};
}

bool belong_together(const RestrictInfo *a, const RestrictInfo *b)
{
    return a->is_pushed_down == b->is_pushed_down && bms_equal(a->clause_relids, b->clause_relids) &&
           bms_equal(a->required_relids, b->required_relids);
}

void add_key(PlannerInfo *root, const Link &link, LinkKeys &keys, RestrictInfo *equality)
{
    const Function call = call_of(equality->clause);
    const Sides sides(root, link.sides[0], link.sides[1]);
    const int side = sides.of(call.argument(0));
    if (side < 0 || sides.of(call.argument(1)) != 1 - side)
        return;
    keys.equalities = list_append_unique_ptr(keys.equalities, equality);
    auto &[first, second] = keys.expressions;
    if (list_member(first, call.argument(side)))
        return;
    first = lappend(first, call.argument(side));
    second = lappend(second, call.argument(1 - side));
    keys.selectivity *= clause_selectivity(root, as_node(equality), 0, JOIN_INNER,
                                           make_inner_join_info(link.sides[0], link.sides[1]));
}

// After "a.k = b.k AND a.k = 7" the join has no equality left, but its rows still share their key.
void add_constant_keys(PlannerInfo *root, const Link &link, LinkKeys &keys)
{
    for (const EquivalenceClass *equals : Each<EquivalenceClass>(root->eq_classes)) {
        std::array<Expr *, 2> key{};
        for (const EquivalenceMember *member :
             Each<EquivalenceMember>(equals->ec_has_const ? equals->ec_members : NIL))
            for (const int side : {0, 1})
                if (!member->em_is_child && bms_equal(member->em_relids, link.sides[side]))
                    key[side] = member->em_expr;
        if (key[0] != nullptr && key[1] != nullptr)
            keys.expressions = {lappend(keys.expressions[0], key[0]), lappend(keys.expressions[1], key[1])};
    }
}

} // namespace

RelOptInfo *sole_relation(PlannerInfo *root, Relids relids)
{
    int index;
    return bms_get_singleton_member(relids, &index) ? root->simple_rel_array[index] : nullptr;
}

// Equalities are left out: most joins have nothing else, and should cost us no more than this loop.
List *find_links(PlannerInfo *root)
{
    List *links = NIL;
    for (int index = -1; (index = bms_next_member(root->all_baserels, index)) >= 0;)
        for (RestrictInfo *condition : Each<RestrictInfo>(root->simple_rel_array[index]->joininfo)) {
            if (condition->mergeopfamilies != NIL)
                continue;
            CHECK_FOR_INTERRUPTS();
            Link *home = nullptr;
            for (Link *link : Each<Link>(links))
                home = belong_together(nth<RestrictInfo>(link->conditions, 0), condition) ? link : home;
            if (home != nullptr)
                home->conditions = list_append_unique_ptr(home->conditions, condition);
            else if (const auto sides = sides_of(root, condition);
                     sides && !bms_is_empty((*sides)[0]) && !bms_is_empty((*sides)[1]))
                links = lappend(links, create<Link>(Link{*sides, list_of(condition)}));
        }
    return links;
}

LinkKeys find_keys(PlannerInfo *root, const Link &link)
{
    LinkKeys keys;
    const bool is_pushed_down = nth<RestrictInfo>(link.conditions, 0)->is_pushed_down;
    const RelOptInfo *some_relation = root->simple_rel_array[bms_next_member(link.sides[1], -1)];
    for (RestrictInfo *condition : Each<RestrictInfo>(some_relation->joininfo))
        if (condition->mergeopfamilies != NIL && condition->is_pushed_down == is_pushed_down)
            add_key(root, link, keys, condition);

    RelOptInfo *first = sole_relation(root, link.sides[0]);
    RelOptInfo *second = sole_relation(root, link.sides[1]);
    if (first == nullptr || second == nullptr)
        return keys;
    for (RestrictInfo *equality : Each<RestrictInfo>(list_concat(
             compat::implied_equalities(root, first, second), compat::implied_equalities(root, second, first))))
        add_key(root, link, keys, equality);
    add_constant_keys(root, link, keys);
    return keys;
}

} // namespace temporal
