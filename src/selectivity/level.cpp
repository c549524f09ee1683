#include "selectivity/level.hpp"

#include "selectivity/stakes.hpp"

namespace temporal {

namespace {

using core::all_time;

// The planner finishes one level before it goes on with another, so only the latest is kept.
Level *latest;

struct KnownGroups {
    List *keys;
    double groups;
};

struct KnownTrace {
    FormKey form;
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
    : root_(root), budget_(budget), generation_(statistics_cache::generation()),
      files_(create_array<File>(budget ? root->simple_rel_array_size : 0))
{
}

Level::File &Level::file_for(const void *expressions) const
{
    const Var *first = nullptr;
    contains(expressions, [&](Node *node) { return (first = node_as(Var, node)) != nullptr; });
    return files_[first != nullptr ? static_cast<size_t>(first->varno) % files_.size() : 0];
}

std::optional<double> Level::known_groups(List *keys) const
{
    for (const KnownGroups *known : Each<KnownGroups>(file_for(linitial(keys)).groups))
        if (equal(known->keys, keys))
            return known->groups;
    return std::nullopt;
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
        MemoryContext caller = MemoryContextSwitchTo(root->planner_cxt);
        latest = new (palloc(sizeof(Level))) Level(root, budget);
        MemoryContextSwitchTo(caller);
        latest->on_reset_.func = [](void *level) { latest = latest == level ? nullptr : latest; };
        latest->on_reset_.arg = latest;
        MemoryContextRegisterResetCallback(root->planner_cxt, &latest->on_reset_);
    }
    return latest->budget_ ? latest : nullptr;
}

void Level::raise_stakes(PlannerInfo *root, Cost cost)
{
    const std::optional<Budget> budget = estimates_are_on() ? budget_for_join(cost) : std::nullopt;
    if (!budget || (of(root) != nullptr && latest->budget_->sample >= budget->sample))
        return;
    // The next call of of() starts afresh, with this budget.
    latest->budget_ = budget;
    latest->generation_--;
}

void Level::note_groups(List *keys, double groups)
{
    List *&known = file_for(linitial(keys)).groups;
    known = lastingly([&] { return lappend(known, create<KnownGroups>(KnownGroups{copy_of(keys), groups})); });
}

List *Level::trace(const PeriodSource &period, List *keys)
{
    List *&traces = file_for(period.expressions).traces;
    const FormKey form = key_of_form(period.form);
    for (const KnownTrace *known : Each<KnownTrace>(traces))
        if (equal(known->keys, keys) && known->form == form && equal(known->expressions, period.expressions))
            return known->tables;

    return lastingly([&] {
        auto *known = create<KnownTrace>(KnownTrace{form, copy_of(period.expressions), copy_of(keys), NIL});
        const RelOptInfo *relation = relation_of(root_, period.expressions);
        List *own_keys = NIL;
        for (Node *key : Each<Node>(known->keys))
            own_keys = lappend(own_keys, key_within(root_, relation, key));
        known->tables = equal(own_keys, keys) ? trace_inputs(root_, {period.form, known->expressions}, own_keys)
                                              : trace(period, own_keys);
        traces = lappend(traces, known);
        return known->tables;
    });
}

const Input *Level::input(const TableInput &table, List *keys)
{
    List *&inputs = files_[table.table->relid % files_.size()].inputs;
    for (const KnownInput *known : Each<KnownInput>(inputs))
        if (known->table == &table && equal(known->keys, keys))
            return known->input;
    return lastingly([&] {
        if (host_ == nullptr)
            host_ = create<ServerHost>(0);
        const std::optional<InputStatistics> statistics = InputStatistics::of(table, keys, budget());
        const Input *input = statistics ? create<Input>(*statistics, *host_) : nullptr;
        inputs = lappend(inputs, create<KnownInput>(KnownInput{&table, list_copy(keys), input}));
        return input;
    });
}

const InputPair *Level::pair(const TableInput &a, const TableInput &b)
{
    List *&pairs = files_[a.table->relid % files_.size()].pairs;
    for (const KnownPair *known : Each<KnownPair>(pairs))
        if (known->a == &a && known->b == &b)
            return known->pair;
    return lastingly([&] {
        const InputPair *pair = a.unit == b.unit ? make_pair(a, b) : nullptr;
        pairs = lappend(pairs, create<KnownPair>(KnownPair{&a, &b, pair}));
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
