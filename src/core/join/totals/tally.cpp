#include "core/join/totals/tally.hpp"

namespace temporal::core {

namespace {

// A merit is greater for the better of two values, so that all extremes are found without a branch.
struct Merit {
    static constexpr Int128 none = -(Int128{1} << 126);

    Int128 value = none;
};

struct Podium {
    Merit best;
    Merit runner_up;
    uint32_t label = 0; // This belongs to the best.
};

// Maps the bits of floats to integers in the same order, and back.
int64_t in_order(int64_t bits)
{
    return bits < 0 ? bits ^ INT64_MAX : bits;
}

} // namespace

// A fold tells the queue and the tree what a row's state is, how to add states, and what a probe gets of one.
// Adding returns false if the state has not changed.
template <NativeKind kind>
class Tally::SumFold {
public:
    using State = Accumulator;

    SumFold(const Tally &tally, size_t sum) : sums_(tally.sums_), builds_(tally.builds_), sum_(sum) {}

    State state_at(size_t place) const { return sums_.state_of<kind>(*builds_[place], sum_); }
    // No sum overflows, since the rows that could make it do so are irregular.
    static bool add(State &into, const State &other) { return merge<kind>(into, other); }
    static Accumulator result(const State &state, size_t) { return state; }

private:
    const Sums &sums_;
    RowList builds_;
    size_t sum_;
};

template <NativeKind kind>
class Tally::ExtremeFold {
public:
    using State = Merit;

    ExtremeFold(const Tally &tally, size_t sum) : rows_(tally, sum) {}

    State state_at(size_t place) const
    {
        const Accumulator state = rows_.state_at(place);
        // NaN is greater than any number, whatever its sign.
        const Int128 value = !is_float ? state.integer
                             : std::isnan(state.real.value)
                                 ? INT64_MAX
                                 : in_order(std::bit_cast<int64_t>(state.real.value));
        return {state.count == 0 ? Merit::none : is_least ? ~value : value};
    }

    static bool add(State &into, const State &other)
    {
        const bool is_better = other.value > into.value;
        into.value = is_better ? other.value : into.value;
        return is_better;
    }

    static Accumulator result(const State &state, size_t)
    {
        const Int128 value = is_least ? ~state.value : state.value;
        if (state.value == Merit::none)
            return {};
        if (is_float)
            return state_of<kind>(in_order(static_cast<int64_t>(value)), WordType::float8);
        Accumulator extreme;
        extreme.count = 1;
        extreme.integer = value;
        return extreme;
    }

private:
    static constexpr bool is_float = kind == NativeKind::float_least || kind == NativeKind::float_greatest;
    static constexpr bool is_least = kind == NativeKind::least || kind == NativeKind::float_least;

    SumFold<kind> rows_;
};

template <NativeKind kind>
class Tally::ExcludingFold {
public:
    using State = Podium;

    ExcludingFold(const Tally &tally, size_t sum) : plain_(tally, sum), ranker_(tally.ranker_) {}

    State state_at(size_t place) const
    {
        return {plain_.state_at(place), {}, ranker_.label_of(build_side, place)};
    }

    static bool add(State &into, const State &other)
    {
        const bool is_beaten = other.best.value > into.best.value;
        const State loser = is_beaten ? std::exchange(into, other) : other;
        return Plain::add(into.runner_up, loser.label != into.label ? loser.best : loser.runner_up) ||
               is_beaten;
    }

    Accumulator result(const State &state, size_t probe) const
    {
        return Plain::result(state.label != ranker_.label_of(probe_side, probe) ? state.best : state.runner_up,
                             probe);
    }

private:
    using Plain = ExtremeFold<kind>;

    Plain plain_;
    const Ranker &ranker_;
};

size_t Tally::scratch_per_row(Side side, size_t sums, bool excludes)
{
    const size_t ranks =
        Ranker::scratch_per_row[side] + (excludes ? Ranker::exclusion_scratch_per_row[side] : 0);
    return ranks + (side == probe_side ? sums * sizeof(Accumulator)
                    : excludes         ? sizeof(Podium)
                                       : sizeof(Accumulator));
}

Tally::Tally(Host &host, const TotalsSpec &spec, const Sums &sums)
    : host_(host), spec_(spec), sums_(sums), ranker_(host), states_(host), nodes_(host)
{
}

template <typename State>
State *Tally::nodes()
{
    nodes_.resize((builds_.size() + 1) * sizeof(State));
    return reinterpret_cast<State *>(nodes_.begin());
}

template <NativeKind kind>
void Tally::add_prefix_sums(size_t sum, const Ranking &ranking, bool subtracts)
{
    const SumFold<kind> fold(*this, sum);
    auto *prefixes = nodes<Accumulator>();
    const auto sum_up = [&](const Array<uint32_t> &order) {
        host_.check_interrupts();
        Accumulator running;
        prefixes[0] = running;
        for (size_t rank = 0; rank < builds_.size(); rank++) {
            merge<kind>(running, fold.state_at(Ranking::place_at(order, rank)));
            prefixes[rank + 1] = running;
        }
    };
    Accumulator *results = &states_[sum * probes_];
    const auto apply = [&](const Array<uint32_t> &lengths, bool negated) {
        for (size_t i = 0; i < probes_; i++) {
            const Accumulator &prefix = prefixes[lengths[i]];
            results[i].count += negated ? -prefix.count : prefix.count;
            results[i].integer += negated ? -prefix.integer : prefix.integer;
        }
    };

    sum_up(ranking.by_start);
    apply(ranking.started, subtracts);
    if (!ranking.by_end.empty())
        sum_up(ranking.by_end);
    apply(ranking.ended, !subtracts);
}

template <typename Fold>
[[gnu::flatten]] void Tally::fold_by_queue(const Fold &fold, Accumulator *results)
{
    using State = typename Fold::State;
    const Ranking &ranking = ranker_.partners();
    auto *front = nodes<State>();
    // The front has the state from each of its rows up to `middle`, and the back that from there up to `end`.
    State back{};
    for (size_t i = 0, middle = 0, end = 0; i < probes_; i++) {
        host_.check_interrupts();
        const size_t begin = ranking.ended[i];
        if (begin >= middle) {
            middle = end = ranking.started[i];
            back = {};
            State suffix{};
            for (size_t place = middle; place-- > begin; front[place] = suffix)
                Fold::add(suffix, fold.state_at(place));
        }
        for (; end < ranking.started[i]; end++)
            Fold::add(back, fold.state_at(end));
        State window = back;
        if (begin < middle)
            Fold::add(window, front[begin]);
        results[i] = fold.result(window, i);
    }
}

template <typename Fold>
[[gnu::flatten]] void Tally::fold_by_tree(const Fold &fold, Accumulator *results)
{
    using State = typename Fold::State;
    const Ranking &ranking = ranker_.partners();
    const auto lowest_bit = [](size_t node) { return node & -node; };
    // Node i has the rows at the lowest_bit(i) places before place i.
    auto *tree = nodes<State>();
    std::fill_n(tree, builds_.size() + 1, State{});
    for (size_t i = probes_, rank = builds_.size(); i-- > 0;) {
        while (rank > ranking.ended[i]) {
            host_.check_interrupts();
            const size_t place = Ranking::place_at(ranking.by_end, --rank);
            const State state = fold.state_at(place);
            // A row that does not change a node does not change those that contain it either.
            for (size_t node = place + 1; node <= builds_.size() && Fold::add(tree[node], state);)
                node += lowest_bit(node);
        }
        host_.check_interrupts();
        State prefix{};
        for (size_t node = ranking.started[i]; node > 0; node -= lowest_bit(node))
            Fold::add(prefix, tree[node]);
        results[i] = fold.result(prefix, i);
    }
}

template <NativeKind kind>
void Tally::compute_sum(size_t sum)
{
    Accumulator *results = &states_[sum * probes_];
    const auto fold_with = [&](const auto &fold) {
        if (ranker_.slides())
            fold_by_queue(fold, results);
        else
            fold_by_tree(fold, results);
    };
    if constexpr (is_invertible(kind)) {
        std::fill_n(results, probes_, Accumulator{});
        add_prefix_sums<kind>(sum, ranker_.partners(), false);
        if (spec_.exclusion != nullptr)
            add_prefix_sums<kind>(sum, ranker_.twins(), true);
    } else if constexpr (adds_floats(kind)) {
        fold_with(SumFold<kind>(*this, sum));
    } else if (spec_.exclusion == nullptr) {
        fold_with(ExtremeFold<kind>(*this, sum));
    } else {
        fold_with(ExcludingFold<kind>(*this, sum));
    }
}

void Tally::compute(RowList probes, RowList builds)
{
    builds_ = builds;
    probes_ = probes.size();
    ranker_.rank(probes, builds);
    if (spec_.exclusion != nullptr)
        ranker_.rank_twins(probes, builds, *spec_.exclusion);
    states_.resize(sums_.size() * probes_);
    for (size_t sum = 0; sum < sums_.size(); sum++)
        with_kind(sums_[sum].kind, [&]<NativeKind kind>() { compute_sum<kind>(sum); });
}

void Tally::release()
{
    ranker_.release();
    states_.release();
    nodes_.release();
}

} // namespace temporal::core
