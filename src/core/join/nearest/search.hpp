// Finds the first few partners of each probe in an index, by one of four walks.
//
//     build     a    b  c      d       e
//     probe                p
//
// A backward walk visits c, b, a, and a forward one d, e, if the periods say that the probe wants later rows.
// An outward walk takes whichever side is nearer: c, d, b, a, e. Each stops once it has enough partners. Only
// if the wanted order has nothing to do with the starts are all partners visited, and the best kept.
#pragma once

#include <span>

#include "core/join/nearest/index.hpp"

namespace temporal::core {

template <typename Index>
class Search {
public:
    Search(Host &host, const NearestSpec &spec, Index &index, NearestStats &stats)
        : host_(host), spec_(spec), choice_(spec.choice), index_(index), stats_(stats),
          wanted_(choice_.wants_sole ? 2 : choice_.count), chosen_(host)
    {
        assert(wanted_ > choice_.skipped && wanted_ <= Choice::most_partners);
        assert(choice_.walk != Walk::outward || (choice_.sorts_ties && !choice_.compares));
        chosen_.reserve(wanted_);
    }

    void begin(RowSpan probes)
    {
        index_.prepare(probes);
        probes_ = probes;
        next_probe_ = next_chosen_ = 0;
        chosen_.clear();
    }

    // Adds results until they are full, and returns false if the probes have run out first.
    bool fill(NearestResults &results)
    {
        while (!results.is_full() && index_.can_keep_more()) {
            if (next_chosen_ < chosen_.size()) {
                results.add(*probe_, index_.keep(chosen_[next_chosen_++]));
                continue;
            }
            if (next_probe_ == probes_.size())
                return false;
            const bool is_decided = choose_for_next_probe();
            next_chosen_ = is_decided ? choice_.skipped : chosen_.size();
            stats_.undecided += !is_decided;
            if (next_chosen_ >= chosen_.size() && spec_.inputs[probe_side].yield == Yield::unmatched)
                results.add(*probe_, nullptr, !is_decided);
        }
        return true;
    }

    void release() { chosen_.release(); }

private:
    static constexpr size_t block = most_located;

    struct Window {
        Tick first;
        Tick last;
    };

    // Returns the period that a partner must meet. Reversed bounds ask for a row that spans them, and a walk
    // that went by their hull would pass many rows that do not.
    Window window_of(const Row &probe) const
    {
        if (!choice_.has_window)
            return {min_tick, max_tick};
        const bool swaps = probe.is(Row::reversed) && choice_.walk != Walk::any;
        return swaps ? Window{probe.last, probe.first} : Window{probe.first, probe.last};
    }

    void locate_block()
    {
        host_.check_interrupts();
        const RowSpan probes = probes_.subspan(next_probe_, std::min(next_probe_ + block, probes_.size()));
        std::array<Tick, block> ticks;
        for (size_t i = 0; i < probes.size(); i++) {
            const bool is_outward = choice_.walk == Walk::outward && !probes[i].is(Row::inert);
            anchors_[i] = is_outward ? spec_.rules->anchor_of(probes[i]) : std::nullopt;
            const Window window = window_of(probes[i]);
            ticks[i] = choice_.walk == Walk::any ? window.first
                                                 : std::min(window.last, anchors_[i].value_or(max_tick));
        }
        index_.locate(probes, ticks, places_);
    }

    // Returns false if the probe is left undecided.
    bool choose_for_next_probe()
    {
        if (next_probe_ % block == 0)
            locate_block();
        place_ = places_[next_probe_ % block];
        anchor_ = anchors_[next_probe_ % block];
        probe_ = &probes_[next_probe_++];
        window_ = window_of(*probe_);
        chosen_.clear();
        if (place_.begin == place_.end)
            return true;
        if (!choice_.may_fail)
            choose();
        else if (!spec_.rules->attempt([](void *search) { static_cast<Search *>(search)->choose(); }, this))
            return false;
        return !choice_.wants_sole || chosen_.size() < 2;
    }

    void choose()
    {
        if (choice_.walk == Walk::forward)
            walk_forward();
        else if (anchor_)
            walk_outward();
        else if (choice_.walk != Walk::any || walk_within())
            walk_backward();
    }

    uint64_t previous(uint64_t end) { return end_of_reaching(index_, place_.begin, end, window_.first); }

    // Returns the next row that meets the window, or the end of the place.
    uint64_t next(uint64_t begin)
    {
        const uint64_t number = first_reaching(index_, begin, place_.end, window_.first);
        return number < place_.end && index_.first(number) <= window_.last ? number : place_.end;
    }

    // Where any order will do, a probe is located by its start, which sorted probes have close together. This
    // visits the rows that start after that, and returns whether the walk must go on to those before.
    bool walk_within()
    {
        for (uint64_t number = place_.later; number < place_.end && index_.first(number) <= window_.last;
             number++)
            if (!visit(number))
                return false;
        return true;
    }

    void walk_backward()
    {
        for (uint64_t end = place_.later; end > place_.begin; end = previous(end - 1)) {
            const Entry entry = index_.entry(end - 1);
            if ((entry.last >= window_.first && !visit(end - 1)) || entry.earlier_last < window_.first)
                return;
        }
    }

    void walk_forward()
    {
        uint64_t number = next(place_.begin);
        while (number < place_.end && visit(number))
            number = next(number + 1);
    }

    // Returns whether the walk must go on.
    bool visit(uint64_t number)
    {
        if (!choice_.compares && choice_.walk != Walk::outward) {
            if (accepts(number))
                chosen_.push_back(number);
            return chosen_.size() < wanted_;
        }
        const bool follows_starts = choice_.walk == Walk::backward || choice_.walk == Walk::forward;
        if (follows_starts && chosen_.size() == wanted_ && index_.first(number) != index_.first(chosen_.back()))
            return false;
        if (accepts(number))
            insert_in_order(number);
        return true;
    }

    bool prefers(uint64_t a, uint64_t b)
    {
        return spec_.rules->prefers(*probe_, index_.row(a, 0), index_.row(b, 1));
    }

    void insert_in_order(uint64_t number)
    {
        if (chosen_.size() == wanted_) {
            if (!prefers(number, chosen_.back()))
                return;
            chosen_.pop_back();
        }
        uint64_t *place = std::upper_bound(chosen_.begin(), chosen_.end(), number,
                                           [&](uint64_t a, uint64_t b) { return prefers(a, b); });
        chosen_.push_back(number);
        std::rotate(place, chosen_.end() - 1, chosen_.end());
    }

    // The earlier side of an outward walk goes backward, but forward through the rows that start together.
    struct Ties {
        uint64_t begin;
        uint64_t next;
        uint64_t end;
    };

    Ties ties_before(uint64_t end)
    {
        end = previous(end);
        if (end == place_.begin)
            return {end, end, end};
        const Tick first = index_.first(end - 1);
        const uint64_t begin =
            search_from(end - 1, place_.begin, end, [&](uint64_t row) { return index_.first(row) < first; });
        return {begin, first_reaching(index_, begin, end, window_.first), end};
    }

    // Returns whether the row before the anchor is the nearer of the two, if their starts tell.
    std::optional<bool> earlier_is_nearer(uint64_t early, uint64_t late)
    {
        const Tick from = index_.first(early);
        const Tick to = index_.first(late);
        const Int128 behind = Int128{*anchor_} - from;
        const Int128 ahead = Int128{to} - *anchor_;
        if (behind == ahead || earlier(behind, ahead) >= choice_.trusted_distance || from == min_tick ||
            to == max_tick)
            return std::nullopt;
        return behind < ahead;
    }

    void walk_outward()
    {
        Ties early = ties_before(place_.later);
        uint64_t late = next(place_.later);
        while (chosen_.size() < wanted_ && (early.next < early.end || late < place_.end)) {
            std::optional<bool> takes_early = early.next < early.end;
            if (early.next < early.end && late < place_.end)
                takes_early = earlier_is_nearer(early.next, late);
            // Only partners may be compared, since the wanted order need not be defined for other rows.
            if (!takes_early)
                takes_early = !accepts(early.next) || (accepts(late) && !prefers(late, early.next));
            if (const uint64_t number = *takes_early ? early.next : late; accepts(number))
                chosen_.push_back(number);
            if (!*takes_early)
                late = next(late + 1);
            else if (early.next = first_reaching(index_, early.next + 1, early.end, window_.first);
                     early.next == early.end)
                early = ties_before(early.begin);
        }
    }

    bool accepts(uint64_t number)
    {
        host_.check_interrupts();
        const bool passed = index_.has_key_of(*probe_, number) && passes(number);
        stats_.join.misses += !passed;
        return passed;
    }

    // Most rows are decided by their entries alone, and need not be fetched.
    bool passes(uint64_t number)
    {
        bool recheck = probe_->is(Row::inexact) || index_.is_inexact(number);
        if (recheck && spec_.exact_bounds) {
            if (choice_.has_window && !probe_->bounds().meets(index_.row(number).bounds()))
                return false;
            recheck = false;
        }
        return (!recheck && !spec_.has_conditions) ||
               spec_.rules->accepts(*probe_, index_.row(number), recheck);
    }

    Host &host_;
    const NearestSpec &spec_;
    const Choice &choice_;
    Index &index_;
    NearestStats &stats_;
    size_t wanted_;

    RowSpan probes_;
    size_t next_probe_ = 0;
    std::array<Place, block> places_;
    std::array<std::optional<Tick>, block> anchors_;

    // These describe the current probe.
    const Row *probe_ = nullptr;
    Window window_{};
    Place place_;
    std::optional<Tick> anchor_;
    Array<uint64_t> chosen_; // This has the numbers of its best partners so far, in the wanted order.
    size_t next_chosen_ = 0;
};

} // namespace temporal::core
