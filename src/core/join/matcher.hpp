// Turns one row and the candidates that an algorithm finds for it into results, whatever the join type.
//
// The row is the subject. Its candidates are tested and collected first, so that no algorithm has to be able
// to stop in the middle of a row; the results are then handed out in as many calls as it takes.
//
// Pieces need one cut per row, the frontier up to which its partners have covered it:
//
//     row       |--------------------|
//     partners    |---|  |----|                 gaps: |-|   |--|      |----|
//                           |---|
//
// That works if the partners that start within a row meet it in order of start. The matcher sees to it for the
// subject. For the other side, the caller must present subjects in order of start.
#pragma once

#include "core/join/spec.hpp"

namespace temporal::core {

class Matcher {
public:
    static constexpr size_t scratch_per_row = sizeof(Row *);

    Matcher(Host &host, const JoinSpec &spec, JoinStats &stats);

    // To be called on rows as they come from the input.
    void initialise(RowSpan rows, Side side) const;
    // The subjects that follow are of this side, and have at most so many candidates each.
    void begin_side(Side side, size_t most_candidates);

    // search(visit) must call visit(candidate) for each row that may overlap the subject, until it is refused.
    template <typename Search>
    void collect(Row &subject, Search search)
    {
        subject_ = &subject;
        Row **partner = partners_.begin();
        if (selective_ || subject.is(Row::inexact)) {
            if (begin_selecting())
                search([&](Row &candidate) {
                    const Verdict verdict = judge(candidate);
                    if (verdict != Verdict::rejected)
                        *partner++ = &candidate;
                    return verdict != Verdict::enough;
                });
        } else {
            search([&](Row &candidate) {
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

    // Adds the subject's results. Returns false if the results filled up first; else it has room for one more.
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

    // Whether no further partner can change what the subject, or any partner, yields.
    bool is_settled() const { return one_is_enough_ && subject_->is(Row::matched); }

    // Adds what the subject yields once it has met all its partners: at most one result.
    void finish(JoinResults &results) const
    {
        if (yield_ == Yield::nothing || subject_->is(Row::borrowed))
            return;
        if (is_pieces(yield_))
            finish_pieces(results);
        else if (subject_->is(Row::matched) == (yield_ == Yield::matched))
            results.add(side_, subject_, nullptr);
    }

    void release() { partners_.release(); }

private:
    enum class Verdict { rejected, accepted, enough };

    bool begin_selecting();
    Verdict judge(const Row &candidate);
    bool passes(const Row &candidate);
    void note_partners();
    bool drain_pieces(JoinResults &results);
    void cover(Row &row, Side side, const Period &period, JoinResults &results) const;
    void finish_pieces(JoinResults &results) const;
    Cut *coverage_of(Row &row, Side side) const;

    const JoinSpec &spec_;
    JoinStats &stats_;
    Host &host_;
    bool splits_;

    Side side_ = probe_side;
    Yield yield_ = Yield::nothing;
    Yield partner_yield_ = Yield::nothing;
    bool pairs_only_ = false;    // an inner join
    bool one_is_enough_ = false; // all that counts is whether the subject has a partner
    bool selective_ = false;     // not every exact candidate is wanted

    Row *subject_ = nullptr;
    Cut reach_ = 0; // how far the subject is covered without a break by the partners collected so far
    Array<Row *> partners_;
    Row **next_ = nullptr;
    Row **end_ = nullptr;
};

} // namespace temporal::core
