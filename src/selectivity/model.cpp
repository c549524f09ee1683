#include "selectivity/model.hpp"

namespace temporal {

namespace {

using core::all_time;

// Returns the fraction of the pairs of different rows that have one key, if all keys are equally common.
double same_key_among(double rows, double groups)
{
    return std::max(0.0, 1 / groups - 1 / rows);
}

core::Population population_of(const Input &input, bool knows_all_keys, double rows, double groups)
{
    const InputStatistics &statistics = input.statistics;
    core::Neighbours neighbours = input.alone().neighbours;
    const bool measured = knows_all_keys && neighbours.pairs.same_key_is_sound && statistics.is_filtered();
    const double same_key = measured ? neighbours.pairs.same_key : same_key_among(rows, groups);
    const double closer = input.alone().closer;
    if (!measured && neighbours.pairs.same_key > 0) {
        const double correction = same_key / neighbours.pairs.same_key;
        neighbours.coinciding *= correction;
        neighbours.common_times /= std::max(correction, 1 / groups);
    }
    neighbours.coinciding *= closer;
    return {input.arrivals, neighbours, rows, groups, same_key * closer};
}

List *without_nulls(List *keys)
{
    List *rest = NIL;
    for (Node *key : Each<Node>(keys))
        rest = key ? lappend(rest, key) : rest;
    return rest;
}

// This class estimates a join of two tables' periods.
class TableJoin {
public:
    TableJoin(const OverlapJoin &join, const std::array<double, 2> &groups, const InputPair &pair)
        : join_(join), groups_(groups),
          pair_(pair), sides_{&pair.sides[0]->statistics, &pair.sides[1]->statistics},
          twins_(sides_[0]->is_twin_of(*sides_[1])),
          other_pairs_(std::max(pairs_of_different_rows(), unseen_pairs()))
    {
    }

    double pairs() const { return other_pairs_ + rows_matching_themselves(); }

    core::Coverage coverage_of(int side) const
    {
        const int other = 1 - side;
        const core::Population covering =
            population_of(*pair_.sides[other], pair_.knows_all_keys, join_.rows[other], groups_[other]);
        const core::KeySkew skew = side == 0 ? pair_.fractions.skew : sides_[1]->pairs_with(*sides_[0]).skew;
        const double with_period = fraction_with_period(side);
        const core::Coverage by_others =
            cover(pair_.sides[side]->arrivals, covering, skew, other_pairs_ / (join_.rows[side] * with_period),
                  std::min(1.0, groups_[other] / groups_[side]));
        const double whole = rows_matching_themselves() / join_.rows[side];
        const double rest = std::max(0.0, with_period - whole);
        // An anti join is no more certain to be empty than any other join is.
        const double most_matched = 1 - sides_[side]->sample().unseen_fraction();
        return {std::min(whole + rest * by_others.matched, most_matched),
                whole + rest * by_others.covered_pieces, rest * by_others.gaps};
    }

private:
    // A time filter has left out the rows without a period already.
    double fraction_with_period(int side) const
    {
        return sides_[side]->input().time_filter == all_time ? sides_[side]->sample().fraction_with_period()
                                                             : 1;
    }

    double fraction_with_same_key() const
    {
        if (pair_.knows_all_keys && pair_.fractions.same_key_is_sound && sides_[0]->is_filtered() &&
            sides_[1]->is_filtered())
            return pair_.fractions.same_key;
        return twins_ ? same_key_among(join_.rows[0], groups_[0]) : join_.key_selectivity;
    }

    double pairs_of_different_rows() const
    {
        double fraction = fraction_with_same_key() * pair_.fractions.overlapping * pair_.closer;
        for (const int side : {0, 1}) {
            fraction *= fraction_with_period(side);
            if (join_.overlap.periods[side].form.empty_meets_all)
                fraction *= containment_fraction(pair_.sides[1 - side]->arrivals, pair_.sides[side]->arrivals);
        }
        return std::min(fraction, 1.0) * join_.rows[0] * join_.rows[1];
    }

    // An estimate of next to no pairs makes nested loops look free, so it needs evidence.
    double unseen_pairs() const
    {
        const auto &[first, second] = join_.rows;
        // Keys may go with times, as in two histories of the same things. Unless the samples had pairs of one
        // key to tell by, we allow for a partner for each row, up to the server's own guess.
        const bool complete = sides_[0]->sample().complete() && sides_[1]->sample().complete();
        const bool has_seen_keys = sides_[0]->has_keys() && (pair_.fractions.same_key > 0 || complete);
        if (join_.keys[0] != NIL && !has_seen_keys && !twins_)
            return std::min(
                {first, second, first * second * join_.key_selectivity * DEFAULT_INEQ_SEL * DEFAULT_INEQ_SEL});
        if (pairs_of_different_rows() >= 1)
            return 0;
        return std::min(std::max(first * sides_[0]->sample().unseen_fraction(),
                                 second * sides_[1]->sample().unseen_fraction()),
                        first * second * join_.key_selectivity);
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
    const InputPair &pair_;
    std::array<const InputStatistics *, 2> sides_;
    bool twins_;
    double other_pairs_;
};

} // namespace

double count_groups(PlannerInfo *root, List *keys, double rows)
{
    if (keys == NIL)
        return 1;
    const Level *level = Level::of(root);
    std::optional<double> groups = level != nullptr ? level->known_groups(keys) : std::nullopt;
    if (!groups) {
        // The server uses the number of rows only as a limit.
        groups = estimate_num_groups(root, keys, HUGE_VAL, nullptr, nullptr);
        if (Level *current = Level::of(root))
            current->note_groups(keys, *groups);
    }
    return std::min(*groups, clamp_row_est(rows));
}

std::optional<InputEstimate> estimate_input(PlannerInfo *root, const PeriodSource &period, List *keys,
                                            double rows)
{
    if (Level::of(root) == nullptr)
        return std::nullopt;
    rows = clamp_row_est(rows);
    const double groups = count_groups(root, keys, rows);
    // Counting the groups may have planned another query.
    Level *level = Level::of(root);
    if (level == nullptr)
        return std::nullopt;

    // An intersection is most like the one of its periods that overlaps least.
    std::optional<InputEstimate> best;
    for (const TableInput *table : Each<TableInput>(level->trace(period, keys))) {
        List *sampled_keys = without_nulls(table->keys);
        const Input *input = level->input(*table, sampled_keys);
        if (input == nullptr)
            continue;
        const bool knows_all_keys =
            keys == NIL || (input->statistics.has_keys() && list_length(sampled_keys) == list_length(keys));
        const core::Population population = population_of(*input, knows_all_keys, rows, groups);
        if (!best || population.crowd() < best->population.crowd())
            best = InputEstimate{input, population};
    }
    return best;
}

std::optional<JoinEstimate> estimate_join(PlannerInfo *root, const OverlapJoin &join,
                                          std::array<bool, 2> with_coverage)
{
    if (join.rows[0] <= 0 || join.rows[1] <= 0 || Level::of(root) == nullptr)
        return std::nullopt;
    const std::array groups{count_groups(root, join.keys[0], join.rows[0]),
                            count_groups(root, join.keys[1], join.rows[1])};
    // Counting the groups may have planned another query.
    Level *level = Level::of(root);
    List *firsts = level != nullptr ? level->trace(join.overlap.periods[0], join.keys[0]) : NIL;
    List *seconds = firsts != NIL ? level->trace(join.overlap.periods[1], join.keys[1]) : NIL;

    // To meet an intersection is to meet each of its periods, and the least likely of them nearly decides.
    const InputPair *rarest = nullptr;
    double fewest = HUGE_VAL;
    for (const TableInput *a : Each<TableInput>(firsts))
        for (const TableInput *b : Each<TableInput>(seconds))
            if (const InputPair *pair = level->pair(*a, *b))
                if (const double pairs = TableJoin(join, groups, *pair).pairs(); pairs < fewest) {
                    rarest = pair;
                    fewest = pairs;
                }
    if (rarest == nullptr)
        return std::nullopt;

    JoinEstimate estimate{fewest, {}};
    for (const int side : {0, 1})
        if (with_coverage[side])
            estimate.coverage[side] = TableJoin(join, groups, *rarest).coverage_of(side);
    return estimate;
}

} // namespace temporal
