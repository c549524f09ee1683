// Turns one row and the candidates that an algorithm finds for it into results, whatever the join type.
//
// The row is the subject. Its candidates are tested and collected first, so that no algorithm has to be able
// to stop in the middle of a row; the results are then handed out in as many calls as it takes.
//
// A row that is split into pieces must meet its partners in order of start. The matcher sees to that for the
// subject. For the other side, the caller must present subjects in order of start.
#pragma once

#include "core/join/match_state.hpp"

namespace temporal::core {

class Matcher {
public:
    static constexpr size_t scratch_per_row = sizeof(Row *);

    Matcher(Host &host, const JoinSpec &spec, JoinStats &stats);

    // The subjects that follow are of this side, and have at most so many candidates each.
    void begin_side(Side side, MatchState &of_subjects, MatchState &of_partners, size_t most_candidates);

    // search(visit) must call visit(candidate) for each row that may overlap the subject, until it is refused.
    template <typename Search>
    void collect(const Row &subject, Search search)
    {
        subject_ = &subject;
        const Row **partner = partners_.begin();
        if (only_subject_counts_ && subject_state_->is_settled(subject)) {
            // Carried rows have matched or covered the subject already.
        } else if (selective_ || subject.is(Row::inexact)) {
            if (covers_subject_)
                reach_ = subject_state_->frontier(subject);
            search([&](const Row &candidate) {
                const Verdict verdict = judge(candidate);
                if (verdict != Verdict::rejected)
                    *partner++ = &candidate;
                return verdict != Verdict::enough;
            });
        } else {
            search([&](const Row &candidate) {
                if (candidate.is(Row::inexact) && !passes(candidate)) [[unlikely]]
                    return true;
                *partner++ = &candidate;
                return !one_is_enough_;
            });
        }
        assert(static_cast<size_t>(partner - partners_.begin()) <= partners_.capacity());
        next_ = partners_.begin();
        end_ = partner;
        if (next_ != end_ && !pairs_only_)
            note_partners();
    }

    // Adds the subject's results. Returns false if the results filled up first; else they have room for one
    // more.
    bool drain(JoinResults &results)
    {
        if (splits_)
            return drain_pieces(results);
        const size_t count = std::min<size_t>(end_ - next_, JoinResults::capacity - results.count);
        const Row **subjects = &results.rows[side_][0] + results.count;
        const Row **partners = &results.rows[other(side_)][0] + results.count;
        for (size_t i = 0; i < count; i++) {
            subjects[i] = subject_;
            partners[i] = next_[i];
        }
        next_ += count;
        results.count += count;
        return results.count < JoinResults::capacity;
    }

    // Adds what the subject yields once it has met all its partners, or is settled: at most one result.
    void finish(JoinResults &results) const
    {
        if (yield_ == Yield::nothing || subject_->is(Row::borrowed))
            return;
        if (is_pieces(yield_))
            finish_pieces(results);
        else if (subject_state_->is_matched(*subject_) == (yield_ == Yield::matched))
            results.add(side_, subject_, nullptr);
    }

    // Returns whether a row can gain anything from a settled subject that started before it. If it cannot, it
    // gains nothing from one that ends earlier either.
    bool can_gain(const Row &partner, const Row &subject) const
    {
        if (partner.first > subject.last)
            return false;
        if (spec_.pairs)
            return true;
        return is_pieces(partner_yield_)
                   ? partner_state_->frontier(partner) < earlier(partner.end(), subject.end())
                   : !partner_state_->is_settled(partner);
    }

    void release() { partners_.release(); }

private:
    enum class Verdict { rejected, accepted, enough };

    Verdict judge(const Row &candidate);
    bool passes(const Row &candidate);
    void note_partners();
    bool drain_pieces(JoinResults &results);
    void finish_pieces(JoinResults &results) const;

    const JoinSpec &spec_;
    JoinStats &stats_;
    Host &host_;
    bool splits_;
    bool pairs_only_; // the join is an inner join

    Side side_ = probe_side;
    MatchState *subject_state_ = nullptr;
    MatchState *partner_state_ = nullptr;
    Yield yield_ = Yield::nothing;
    Yield partner_yield_ = Yield::nothing;
    bool only_subject_counts_ = false; // the join is a semi or anti join, and keeps the subject's side
    bool one_is_enough_ = false;       // all that counts is whether the subject has a partner
    bool covers_subject_ = false;      // all that counts is when it has one
    bool selective_ = false;           // not every exact candidate is wanted

    const Row *subject_ = nullptr;
    Cut reach_ = 0; // the partners collected so far cover the subject up to here without a break
    Array<const Row *> partners_;
    const Row **next_ = nullptr;
    const Row **end_ = nullptr;
};

} // namespace temporal::core
