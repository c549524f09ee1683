#include "core/join/matcher.hpp"

namespace temporal::core {

namespace {

// The cuts at the end of a row whose side yields pieces.
constexpr int frontier = 0;
constexpr int covered_since = 1;

void add_piece(JoinResults &results, Side side, const Row &row, const Period &piece)
{
    if (piece.empty() || row.is(Row::borrowed))
        return;
    results.pieces[results.count] = piece;
    results.add(side, &row, nullptr);
}

} // namespace

Matcher::Matcher(Host &host, const JoinSpec &spec, JoinStats &stats)
    : spec_(spec), stats_(stats), host_(host), splits_(spec.splits()), partners_(host)
{
}

Cut *Matcher::coverage_of(Row &row, Side side) const
{
    assert(is_pieces(spec_.inputs[side].yield));
    const JoinInput &input = spec_.inputs[side];
    return reinterpret_cast<Cut *>(row.words() + input.format.words - coverage_words(input.yield));
}

void Matcher::initialise(RowSpan rows, Side side) const
{
    const Yield yield = spec_.inputs[side].yield;
    for (size_t i = 0; is_pieces(yield) && i < rows.size(); i++) {
        Cut *coverage = coverage_of(rows[i], side);
        coverage[frontier] = rows[i].start();
        if (yield == Yield::covered)
            coverage[covered_since] = rows[i].start();
    }
}

void Matcher::begin_side(Side side, size_t most_candidates)
{
    side_ = side;
    yield_ = spec_.inputs[side].yield;
    partner_yield_ = spec_.inputs[other(side)].yield;
    pairs_only_ = yield_ == Yield::nothing && partner_yield_ == Yield::nothing;
    one_is_enough_ = !spec_.pairs && !splits_ && partner_yield_ == Yield::nothing;
    selective_ = spec_.has_conditions || (!spec_.pairs && !one_is_enough_ && !splits_);
    partners_.reserve(most_candidates);
}

bool Matcher::begin_selecting()
{
    if (is_pieces(yield_))
        reach_ = coverage_of(*subject_, side_)[frontier];
    return !is_settled();
}

// Without pairs to report, a candidate is tested only if it could change something.
Matcher::Verdict Matcher::judge(const Row &candidate)
{
    const bool covers_subject = !spec_.pairs && is_pieces(yield_);
    if (covers_subject && candidate.end() <= reach_)
        return Verdict::rejected;
    if (!spec_.pairs && yield_ == Yield::nothing && candidate.is(Row::matched) && !splits_)
        return Verdict::rejected;
    if (!passes(candidate))
        return Verdict::rejected;
    if (covers_subject && candidate.start() <= reach_)
        reach_ = candidate.end();
    return one_is_enough_ || (covers_subject && reach_ >= subject_->end()) ? Verdict::enough
                                                                           : Verdict::accepted;
}

bool Matcher::passes(const Row &candidate)
{
    host_.check_interrupts();
    bool recheck = subject_->is(Row::inexact) || candidate.is(Row::inexact);
    bool passed = true;
    if (recheck && spec_.exact_bounds) {
        const Period a = subject_->bounds();
        const Period b = candidate.bounds();
        passed = a.start < b.end && b.start < a.end;
        recheck = false;
    }
    if (passed && (recheck || spec_.has_conditions))
        passed = side_ == probe_side ? spec_.test->accepts(*subject_, candidate, recheck)
                                     : spec_.test->accepts(candidate, *subject_, recheck);
    stats_.misses += !passed;
    return passed;
}

// Marks who has matched, and leaves in the list what drain() has to go through.
void Matcher::note_partners()
{
    if (splits_) {
        const auto by_start = [](const Row *a, const Row *b) { return a->start() < b->start(); };
        if (is_pieces(yield_) && !std::is_sorted(next_, end_, by_start))
            std::sort(next_, end_, by_start);
        return;
    }
    subject_->flags |= Row::matched;
    if (partner_yield_ != Yield::nothing)
        std::for_each(next_, end_, [](Row *partner) { partner->flags |= Row::matched; });

    // A pair belongs to the worker that owns its probe row. Those are borrowed only for the build side's sake.
    if (!spec_.pairs || (side_ == probe_side && subject_->is(Row::borrowed)))
        end_ = next_;
    else if (side_ == build_side)
        end_ = std::remove_if(next_, end_, [](const Row *probe) { return probe->is(Row::borrowed); });
}

bool Matcher::drain_pieces(JoinResults &results)
{
    // A partner can end a piece of either row and make a pair, and finish() needs a place too.
    constexpr size_t room_needed = 4;
    for (; results.count + room_needed <= JoinResults::capacity; next_++) {
        if (next_ == end_)
            return true;
        Row &partner = **next_;
        if (is_pieces(yield_))
            cover(*subject_, side_, partner.period(), results);
        if (is_pieces(partner_yield_))
            cover(partner, other(side_), subject_->period(), results);
        if (spec_.pairs && !(side_ == probe_side ? *subject_ : partner).is(Row::borrowed))
            results.add(side_, subject_, &partner);
    }
    return false;
}

void Matcher::cover(Row &row, Side side, const Period &period, JoinResults &results) const
{
    Cut *coverage = coverage_of(row, side);
    if (period.start > coverage[frontier]) {
        if (spec_.inputs[side].yield == Yield::gaps) {
            add_piece(results, side, row, {coverage[frontier], period.start});
        } else {
            add_piece(results, side, row, {coverage[covered_since], coverage[frontier]});
            coverage[covered_since] = period.start;
        }
    }
    coverage[frontier] = later(coverage[frontier], earlier(period.end, row.end()));
}

void Matcher::finish_pieces(JoinResults &results) const
{
    const Cut *coverage = coverage_of(*subject_, side_);
    add_piece(results, side_, *subject_,
              yield_ == Yield::gaps ? Period{coverage[frontier], subject_->end()}
                                    : Period{coverage[covered_since], coverage[frontier]});
}

} // namespace temporal::core
