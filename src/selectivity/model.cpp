#include "selectivity/model.hpp"

#include "statistics/cache.hpp"

namespace temporal {

namespace {

using core::all_time;
using core::ArrivalModel;

// The factor by which the time filters make an overlap more likely. We take it from the model alone, since few
// sampled rows lie in a time filter.
double time_filter_factor(const InputStatistics &a, const ArrivalModel &a_filtered, const InputStatistics &b,
                          const ArrivalModel &b_filtered, const core::PairFractions &fractions)
{
    const bool time_filters = a.input().time_filter != all_time || b.input().time_filter != all_time;
    return time_filters && fractions.independent > 0
               ? overlap_fraction(a_filtered, b_filtered) / fractions.independent
               : 1;
}

// The fraction of the pairs of different rows that have one key, if all keys are equally common.
double same_key_among(double rows, double groups)
{
    return std::max(0.0, 1 / groups - 1 / rows);
}

core::Population population_of(const InputStatistics &statistics, const ArrivalModel &arrivals,
                               bool knows_all_keys, double rows, double groups)
{
    core::Neighbours neighbours = statistics.neighbours();
    const bool measured = knows_all_keys && neighbours.pairs.same_key_is_sound && statistics.is_filtered();
    const double same_key = measured ? neighbours.pairs.same_key : same_key_among(rows, groups);
    const double closer = time_filter_factor(statistics, arrivals, statistics, arrivals, neighbours.pairs);
    if (!measured && neighbours.pairs.same_key > 0) {
        const double correction = same_key / neighbours.pairs.same_key;
        neighbours.coinciding *= correction;
        neighbours.common_times /= std::max(correction, 1 / groups);
    }
    neighbours.coinciding *= closer;
    return {arrivals, neighbours, rows, groups, same_key * closer};
}

List *without_nulls(List *keys)
{
    List *rest = NIL;
    for (Node *key : Each<Node>(keys))
        rest = key ? lappend(rest, key) : rest;
    return rest;
}

// The keys that can be sampled on both sides, with hashes that agree.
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

// A join of two tables' periods.
class TableJoin {
public:
    TableJoin(const OverlapJoin &join, const std::array<double, 2> &groups, const InputStatistics &a,
              const InputStatistics &b, bool knows_all_keys, core::Host &host)
        : join_(join),
          groups_(groups), sides_{&a, &b}, arrivals_{a.filtered_arrivals(host), b.filtered_arrivals(host)},
          knows_all_keys_(knows_all_keys), twins_(a.is_twin_of(b)), fractions_(a.pairs_with(b)),
          other_pairs_(pairs_of_different_rows())
    {
    }

    double pairs() const { return other_pairs_ + rows_matching_themselves(); }

    core::Coverage coverage_of(int side) const
    {
        const int other = 1 - side;
        const core::Population covering =
            population_of(*sides_[other], arrivals_[other], knows_all_keys_, join_.rows[other], groups_[other]);
        const core::KeySkew skew = side == 0 ? fractions_.skew : sides_[1]->pairs_with(*sides_[0]).skew;
        const double with_period = fraction_with_period(side);
        const core::Coverage by_others =
            cover(arrivals_[side], covering, skew, other_pairs_ / (join_.rows[side] * with_period),
                  std::min(1.0, groups_[other] / groups_[side]));
        const double whole = rows_matching_themselves() / join_.rows[side];
        const double rest = std::max(0.0, with_period - whole);
        return {whole + rest * by_others.matched, whole + rest * by_others.covered_pieces,
                rest * by_others.gaps};
    }

private:
    // A time filter has left out the others already.
    double fraction_with_period(int side) const
    {
        return sides_[side]->input().time_filter == all_time ? sides_[side]->sample().fraction_with_period()
                                                             : 1;
    }

    double fraction_with_same_key() const
    {
        if (knows_all_keys_ && fractions_.same_key_is_sound && sides_[0]->is_filtered() &&
            sides_[1]->is_filtered())
            return fractions_.same_key;
        return twins_ ? same_key_among(join_.rows[0], groups_[0]) : join_.key_selectivity;
    }

    double pairs_of_different_rows() const
    {
        double fraction = fraction_with_same_key() * fractions_.overlapping *
                          time_filter_factor(*sides_[0], arrivals_[0], *sides_[1], arrivals_[1], fractions_);
        for (const int side : {0, 1}) {
            fraction *= fraction_with_period(side);
            if (join_.overlap.periods[side].form.empty_meets_all)
                fraction *= containment_fraction(arrivals_[1 - side], arrivals_[side]);
        }
        return std::min(fraction, 1.0) * join_.rows[0] * join_.rows[1];
    }

    double rows_matching_themselves() const
    {
        const TableInput &a = sides_[0]->input();
        const TableInput &b = sides_[1]->input();
        if (!twins_ || join_.excludes_self || !a.time_filter.meets(b.time_filter))
            return 0;
        // Filters that the sample does not know may well choose different rows.
        if (!(sides_[0]->is_filtered() && sides_[1]->is_filtered()) && join_.keys[0] == NIL)
            return 0;
        return std::min(join_.rows[0] * fraction_with_period(0), join_.rows[1] * fraction_with_period(1));
    }

    const OverlapJoin &join_;
    std::array<double, 2> groups_;
    std::array<const InputStatistics *, 2> sides_;
    std::array<ArrivalModel, 2> arrivals_;
    bool knows_all_keys_;
    bool twins_;
    core::PairFractions fractions_;
    double other_pairs_;
};

std::optional<JoinEstimate> join_tables(const OverlapJoin &join, const std::array<double, 2> &groups,
                                        const TableInput &a, const TableInput &b,
                                        std::array<bool, 2> with_coverage)
{
    if (a.unit != b.unit)
        return std::nullopt;
    statistics_cache::trim();
    std::array<List *, 2> keys = common_keys(a, b);
    std::array sides{InputStatistics::of(a, keys[0]), InputStatistics::of(b, keys[1])};
    if (keys[0] != NIL && !(sides[0] && sides[0]->has_keys() && sides[1] && sides[1]->has_keys())) {
        keys = {};
        sides = {InputStatistics::of(a, NIL), InputStatistics::of(b, NIL)};
    }
    const auto &[first, second] = sides;
    if (!first || !second)
        return std::nullopt;

    ServerHost scratch(0);
    const TableJoin tables(join, groups, *first, *second, list_length(keys[0]) == list_length(a.keys), scratch);
    JoinEstimate estimate{tables.pairs(), {}};
    for (const int side : {0, 1})
        if (with_coverage[side])
            estimate.coverage[side] = tables.coverage_of(side);
    MemoryContextDelete(scratch.context());
    return estimate;
}

} // namespace

double count_groups(PlannerInfo *root, List *keys, double rows)
{
    return keys == NIL ? 1 : estimate_num_groups(root, keys, rows, nullptr, nullptr);
}

std::optional<InputEstimate> estimate_input(PlannerInfo *root, const PeriodSource &period, List *keys,
                                            double rows)
{
    if (!estimates_are_on())
        return std::nullopt;
    rows = clamp_row_est(rows);
    const double groups = count_groups(root, keys, rows);
    List *inputs = trace_inputs(root, period, keys);
    statistics_cache::trim();

    // An intersection is most like the one of its periods that overlaps least.
    std::optional<InputEstimate> best;
    for (const TableInput *input : Each<TableInput>(inputs)) {
        List *sampled_keys = without_nulls(input->keys);
        const std::optional<InputStatistics> statistics = InputStatistics::of(*input, sampled_keys);
        if (!statistics)
            continue;
        const ArrivalModel arrivals = input->time_filter == all_time
                                          ? statistics->sample().arrivals()
                                          : statistics->filtered_arrivals(*create<ServerHost>(0));
        const bool knows_all_keys =
            keys == NIL || (statistics->has_keys() && list_length(sampled_keys) == list_length(keys));
        const core::Population population = population_of(*statistics, arrivals, knows_all_keys, rows, groups);
        if (!best || population.crowd() < best->population.crowd())
            best = InputEstimate{*statistics, population};
    }
    return best;
}

std::optional<JoinEstimate> estimate_join(PlannerInfo *root, const OverlapJoin &join,
                                          std::array<bool, 2> with_coverage)
{
    if (!estimates_are_on() || join.rows[0] <= 0 || join.rows[1] <= 0)
        return std::nullopt;
    List *firsts = trace_inputs(root, join.overlap.periods[0], join.keys[0]);
    List *seconds = firsts != NIL ? trace_inputs(root, join.overlap.periods[1], join.keys[1]) : NIL;
    if (seconds == NIL)
        return std::nullopt;
    const std::array groups{count_groups(root, join.keys[0], join.rows[0]),
                            count_groups(root, join.keys[1], join.rows[1])};

    // To meet an intersection is to meet each of its periods, and the least likely of them nearly decides.
    std::optional<JoinEstimate> least;
    for (const TableInput *a : Each<TableInput>(firsts))
        for (const TableInput *b : Each<TableInput>(seconds))
            if (const auto estimate = join_tables(join, groups, *a, *b, with_coverage);
                estimate && (!least || estimate->pairs < least->pairs))
                least = estimate;
    return least;
}

} // namespace temporal
