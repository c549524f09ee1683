#include "core/aggregate/ordered/mode.hpp"

namespace temporal::core {

void Mode::begin(OrderedBlock &ordered)
{
    sets_.clear();
    set_at_.resize(ordered.size());
    // The count of a set that only the backdrop has never changes. It can win only if it beats all earlier
    // ones.
    int64_t best_fixed_count = 0;
    ordered.begin_scan(true);
    for (const OrderedBlock::Entry *entry = ordered.next(); entry != nullptr;) {
        Peers peers{0, entry->in_backdrop ? entry->backdrop_place : nowhere, entry->position};
        bool is_fixed = true;
        do {
            peers.count += entry->in_backdrop;
            is_fixed &= entry->in_backdrop;
            if (!entry->in_backdrop)
                set_at_[entry->position] = static_cast<uint32_t>(sets_.size());
            entry = ordered.next();
        } while (entry != nullptr && !entry->begins_peers);
        if (!is_fixed || peers.count > best_fixed_count)
            sets_.push_back(peers);
        if (is_fixed)
            best_fixed_count = std::max(best_fixed_count, peers.count);
    }

    winners_.resize(2 * sets_.size());
    for (uint32_t set = 0; set < sets_.size(); set++)
        winners_[sets_.size() + set] = set;
    for (size_t node = sets_.size(); node-- > 1;)
        replay(node);
}

inline void Mode::replay(size_t node)
{
    const uint32_t first = std::min(winners_[2 * node], winners_[2 * node + 1]);
    const uint32_t second = std::max(winners_[2 * node], winners_[2 * node + 1]);
    winners_[node] = sets_[second].count > sets_[first].count ? second : first;
}

void Mode::add(uint32_t position, int64_t rows)
{
    const uint32_t set = set_at_[position];
    sets_[set].count += rows;
    for (size_t node = (sets_.size() + set) / 2; node > 0; node /= 2) {
        const uint32_t old_winner = winners_[node];
        replay(node);
        if (winners_[node] == old_winner && old_winner != set)
            break;
    }
}

const Row &Mode::winner(ValidRows &valid) const
{
    const Peers &best = sets_[winners_[1]];
    assert(best.count > 0);
    return best.backdrop_place != nowhere ? valid.backdrop_row(best.backdrop_place)
                                          : valid.first_from(best.first_position);
}

void Mode::release()
{
    sets_.release();
    set_at_.release();
    winners_.release();
}

} // namespace temporal::core
