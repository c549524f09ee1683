#include "selectivity/level.hpp"

#include "selectivity/stakes.hpp"

namespace temporal {

namespace {

using core::all_time;

// The planner finishes one level before it goes on with another, so only the latest is kept.
Level *latest;

struct KnownTrace {
    List *form;
    List *expressions;
    List *keys;
    List *tables;
};

struct KnownInput {
    const TableInput *table;
    List *keys;
    const Input *input;
};

struct KnownPair {
    const TableInput *a;
    const TableInput *b;
    const InputPair *pair;
};

// Returns the factor by which the time filters make an overlap more likely. We take it from the model alone,
// since few sampled rows lie in a time filter.
double time_filter_factor(const Input &a, const Input &b, const core::PairFractions &fractions)
{
    const bool has_time_filter =
        a.statistics.input().time_filter != all_time || b.statistics.input().time_filter != all_time;
    return has_time_filter && fractions.independent > 0
               ? overlap_fraction(a.arrivals, b.arrivals) / fractions.independent
               : 1;
}

// Returns the keys that can be sampled on both sides, with hashes that agree.
std::array<List *, 2> common_keys(const TableInput &a, const TableInput &b)
{
    const auto family = [](Node *key) {
        return std::pair(lookup_type_cache(getBaseType(exprType(key)), TYPECACHE_HASH_OPFAMILY)->hash_opf,
                         sampled_form_of(key)->kind);
    };
    std::array<List *, 2> keys{};
    for (int i = 0; i < list_length(a.keys); i++) {
        Node *first = nth<Node>(a.keys, i);
        Node *second = nth<Node>(b.keys, i);
        if (first != nullptr && second != nullptr && family(first) == family(second))
            keys = {lappend(keys[0], first), lappend(keys[1], second)};
    }
    return keys;
}

// In a join of three tables by one key, the planner may name that key by its column in any of them. Returns its
// name in the relation that has the period.
Node *key_within(PlannerInfo *root, const RelOptInfo *relation, Node *key)
{
    if (relation == nullptr || relation_of(root, key) == relation)
        return key;
    for (int index = -1; (index = bms_next_member(relation->eclass_indexes, index)) >= 0;) {
        Expr *own = nullptr;
        bool has_key = false;
        for (const EquivalenceMember *member :
             Each<EquivalenceMember>(nth<EquivalenceClass>(root->eq_classes, index)->ec_members)) {
            has_key = has_key || equal(member->em_expr, key);
            own = bms_equal(member->em_relids, relation->relids) ? member->em_expr : own;
        }
        if (has_key && own != nullptr)
            return as_node(own);
    }
    return key;
}

} // namespace

Input::Input(const InputStatistics &statistics, core::Host &host)
    : statistics(statistics), arrivals(statistics.filtered_arrivals(host))
{
}

const Input::Alone &Input::alone() const
{
    if (!alone_) {
        const core::Neighbours neighbours = statistics.neighbours();
        alone_ = Alone{neighbours, time_filter_factor(*this, *this, neighbours.pairs),
                       statistics.sample().fraction_lasting(long_life), statistics.sample().disorder()};
    }
    return *alone_;
}

Level::Level(PlannerInfo *root, const std::optional<Budget> &budget)
    : root_(root), budget_(budget), generation_(statistics_cache::generation())
{
}

template <typename Work>
auto Level::lastingly(Work work)
{
    CHECK_FOR_INTERRUPTS();
    MemoryContext caller = MemoryContextSwitchTo(root_->planner_cxt);
    const auto result = work();
    MemoryContextSwitchTo(caller);
    return result;
}

Level *Level::of(PlannerInfo *root)
{
    if (!estimates_are_on())
        return nullptr;
    if (latest == nullptr || latest->root_ != root || latest->generation_ != statistics_cache::generation()) {
        // Lookups by overlap get other costs later on, so a level keeps the budget that it began with.
        const std::optional<Budget> budget =
            latest != nullptr && latest->root_ == root ? latest->budget_ : budget_for_level(root);
        statistics_cache::trim();
        latest = new (MemoryContextAlloc(root->planner_cxt, sizeof(Level))) Level(root, budget);
        latest->on_reset_.func = [](void *level) { latest = latest == level ? nullptr : latest; };
        latest->on_reset_.arg = latest;
        MemoryContextRegisterResetCallback(root->planner_cxt, &latest->on_reset_);
    }
    return latest->budget_ ? latest : nullptr;
}

List *Level::trace(const PeriodSource &period, List *keys)
{
    const RelOptInfo *relation = keys != NIL ? relation_of(root_, period.expressions) : nullptr;
    List *own_keys = NIL;
    for (Node *key : Each<Node>(keys))
        own_keys = lappend(own_keys, key_within(root_, relation, key));
    List *form = key_of_form(period.form);
    for (const KnownTrace *known : Each<KnownTrace>(traces_))
        if (equal(known->expressions, period.expressions) && equal(known->keys, own_keys) &&
            equal(known->form, form))
            return known->tables;
    return lastingly([&] {
        auto *known =
            create<KnownTrace>(KnownTrace{list_copy(form), copy_of(period.expressions), copy_of(own_keys), NIL});
        known->tables = trace_inputs(root_, {period.form, known->expressions}, known->keys);
        traces_ = lappend(traces_, known);
        return known->tables;
    });
}

const Input *Level::input(const TableInput &table, List *keys)
{
    for (const KnownInput *known : Each<KnownInput>(inputs_))
        if (known->table == &table && equal(known->keys, keys))
            return known->input;
    return lastingly([&] {
        if (host_ == nullptr)
            host_ = create<ServerHost>(0);
        const std::optional<InputStatistics> statistics = InputStatistics::of(table, keys, budget());
        const Input *input = statistics ? create<Input>(*statistics, *host_) : nullptr;
        inputs_ = lappend(inputs_, create<KnownInput>(KnownInput{&table, list_copy(keys), input}));
        return input;
    });
}

const InputPair *Level::pair(const TableInput &a, const TableInput &b)
{
    for (const KnownPair *known : Each<KnownPair>(pairs_))
        if (known->a == &a && known->b == &b)
            return known->pair;
    return lastingly([&] {
        const InputPair *pair = a.unit == b.unit ? make_pair(a, b) : nullptr;
        pairs_ = lappend(pairs_, create<KnownPair>(KnownPair{&a, &b, pair}));
        return pair;
    });
}

const InputPair *Level::make_pair(const TableInput &a, const TableInput &b)
{
    std::array<List *, 2> keys = common_keys(a, b);
    std::array sides{input(a, keys[0]), input(b, keys[1])};
    const auto has_keys = [](const Input *side) { return side != nullptr && side->statistics.has_keys(); };
    if (keys[0] != NIL && !std::ranges::all_of(sides, has_keys)) {
        keys = {};
        sides = {input(a, NIL), input(b, NIL)};
    }
    if (sides[0] == nullptr || sides[1] == nullptr)
        return nullptr;
    const core::PairFractions fractions = sides[0]->statistics.pairs_with(sides[1]->statistics);
    return create<InputPair>(InputPair{sides, list_length(keys[0]) == list_length(a.keys), fractions,
                                       time_filter_factor(*sides[0], *sides[1], fractions)});
}

} // namespace temporal
