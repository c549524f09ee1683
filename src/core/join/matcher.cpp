#include "core/join/matcher.hpp"

namespace temporal::core {

namespace {

void add_piece(JoinResults &results, Side side, const Row &row, const Period &piece)
{
    if (piece.empty() || row.is(Row::borrowed))
        return;
    results.pieces[results.count] = piece;
    results.add(side, &row, nullptr);
}

// Moves the row's frontier on by a partner's period, and adds the piece that this completes.
void cover(const Row &row, Side side, const MatchState &state, const Period &period, JoinResults &results)
{
    Cut &frontier = state.frontier(row);
    if (period.start > frontier) {
        if (state.yield() == Yield::gaps) {
            add_piece(results, side, row, {frontier, period.start});
        } else {
            add_piece(results, side, row, {state.covered_since(row), frontier});
            state.covered_since(row) = period.start;
        }
    }
    frontier = later(frontier, earlier(period.end, row.end()));
}

} // namespace

Matcher::Matcher(Host &host, const JoinSpec &spec, JoinStats &stats)
    : spec_(spec), stats_(stats), host_(host), splits_(spec.splits()),
      pairs_only_(spec.inputs[0].yield == Yield::nothing && spec.inputs[1].yield == Yield::nothing),
      partners_(host)
{
}

void Matcher::begin_side(Side side, MatchState &of_subjects, MatchState &of_partners, size_t most_candidates)
{
    side_ = side;
    subject_state_ = &of_subjects;
    partner_state_ = &of_partners;
    yield_ = of_subjects.yield();
    partner_yield_ = of_partners.yield();
    only_subject_counts_ = !spec_.pairs && partner_yield_ == Yield::nothing;
    one_is_enough_ = only_subject_counts_ && !splits_;
    covers_subject_ = only_subject_counts_ && is_pieces(yield_);
    selective_ = spec_.has_conditions || (!spec_.pairs && !one_is_enough_ && !splits_);
    partners_.reserve(most_candidates);
}

// Without pairs to report, a candidate is tested only if it could change something.
Matcher::Verdict Matcher::judge(const Row &candidate)
{
    if (covers_subject_ && candidate.end() <= reach_)
        return Verdict::rejected;
    if (!spec_.pairs && !only_subject_counts_ && partner_state_->is_settled(candidate))
        return Verdict::rejected;
    if (!passes(candidate))
        return Verdict::rejected;
    if (covers_subject_ && candidate.start() <= reach_)
        reach_ = candidate.end();
    return one_is_enough_ || (covers_subject_ && reach_ >= subject_->end()) ? Verdict::enough
                                                                            : Verdict::accepted;
}

bool Matcher::passes(const Row &candidate)
{
    host_.check_interrupts();
    bool recheck = subject_->is(Row::inexact) || candidate.is(Row::inexact);
    bool passed = true;
    if (recheck && spec_.exact_bounds) {
        passed = subject_->bounds().meets(candidate.bounds());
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
    if (yield_ != Yield::nothing)
        subject_state_->set_matched(*subject_);
    if (partner_yield_ != Yield::nothing)
        std::for_each(next_, end_, [&](const Row *partner) { partner_state_->set_matched(*partner); });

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
        const Row &partner = **next_;
        if (is_pieces(yield_))
            cover(*subject_, side_, *subject_state_, partner.period(), results);
        if (is_pieces(partner_yield_))
            cover(partner, other(side_), *partner_state_, subject_->period(), results);
        if (spec_.pairs && !(side_ == probe_side ? *subject_ : partner).is(Row::borrowed))
            results.add(side_, subject_, &partner);
    }
    return false;
}

void Matcher::finish_pieces(JoinResults &results) const
{
    const Cut frontier = subject_state_->frontier(*subject_);
    add_piece(results, side_, *subject_,
              yield_ == Yield::gaps ? Period{frontier, subject_->end()}
                                    : Period{subject_state_->covered_since(*subject_), frontier});
}

} // namespace temporal::core
