#include "core/join/totals/ranking.hpp"

namespace temporal::core {

namespace {

// Returns how many of the sorted ticks are at most the given one. The nearer the guess, the sooner it does.
uint32_t count_up_to(const Array<Tick> &ticks, Tick tick, size_t guess)
{
    size_t low = guess;
    size_t high = guess;
    for (size_t step = 1; high < ticks.size() && ticks[high] <= tick; step *= 4) {
        low = high + 1;
        high = std::min(high + step, ticks.size());
    }
    for (size_t step = 1; low > 0 && ticks[low - 1] > tick; step *= 4) {
        high = low - 1;
        low -= std::min(step, low);
    }
    // This binary search has no branch that depends on the ticks.
    for (size_t length = high - low; length > 0; length /= 2)
        low += ticks[low + length / 2] <= tick ? (length + 1) / 2 : 0;
    return static_cast<uint32_t>(low);
}

// The rows of a key may lie far apart. This is the first pass over them, and fetches them for all later ones.
const Row &fetching_ahead(RowList rows, size_t place)
{
    constexpr size_t distance = 24;
    const auto *coming = reinterpret_cast<const std::byte *>(rows[std::min(place + distance, rows.size() - 1)]);
    prefetch(coming);
    prefetch(coming + 56);
    return *rows[place];
}

} // namespace

void Ranking::release()
{
    for (Array<uint32_t> *numbers : {&by_start, &by_end, &started, &ended})
        numbers->release();
}

Ranker::Ranker(Host &host)
    : host_(host), sorter_(host), ticks_(host), partners_(host),
      numbering_(host), labels_{Array<uint32_t>(host), Array<uint32_t>(host)}, label_ends_(host), twins_(host)
{
}

void Ranker::rank(RowList probes, RowList builds)
{
    assert(!probes.empty() && !builds.empty());
    ticks_.resize(builds.size());
    for (size_t i = 0; i < builds.size(); i++)
        ticks_[i] = fetching_ahead(builds, i).first;
    assert(std::ranges::is_sorted(ticks_));
    partners_.started.resize(probes.size());
    uint32_t started = 0;
    for (size_t i = 0; i < probes.size(); i++) {
        host_.check_interrupts();
        partners_.started[i] = started = count_up_to(ticks_, fetching_ahead(probes, i).last, started);
    }

    // Instants, and periods of one length, end in the order in which they start.
    std::ranges::transform(builds, ticks_.begin(), &Row::last);
    partners_.by_end.clear();
    if (!std::ranges::is_sorted(ticks_)) {
        sorter_.sort(builds.size(), [ticks = ticks_.begin()](size_t i) { return SortPosition{0, ticks[i]}; });
        partners_.by_end.resize(builds.size());
        for (size_t rank = 0; rank < builds.size(); rank++)
            partners_.by_end[rank] = sorter_[rank];
    }
    partners_.ended.resize(probes.size());
    uint32_t ended = 0;
    for (size_t i = 0; i < probes.size(); i++) {
        assert(i == 0 || probes[i - 1]->first <= probes[i]->first);
        while (ended < builds.size() && ticks_[Ranking::place_at(partners_.by_end, ended)] < probes[i]->first)
            ended++;
        partners_.ended[i] = ended;
    }
    slides_ = partners_.by_end.empty() && std::ranges::is_sorted(partners_.started);
}

// The rows of each label come together, and keep the given order among themselves.
void Ranker::order_by_label(const Array<uint32_t> &order, Array<uint32_t> &into)
{
    const Array<uint32_t> &labels = labels_[build_side];
    label_ends_.assign(numbering_.size(), 0);
    for (const uint32_t label : labels)
        label_ends_[label]++;
    sizes_to_beginnings(label_ends_);
    into.resize(labels.size());
    for (size_t rank = 0; rank < labels.size(); rank++) {
        const uint32_t place = Ranking::place_at(order, rank);
        into[label_ends_[labels[place]]++] = place;
    }
}

// The rows of all earlier labels count as both started and ended, and so cancel out.
void Ranker::rank_twins(RowList probes, RowList builds, Labels &labels)
{
    numbering_.clear();
    labels_[build_side].resize(builds.size());
    for (size_t i = 0; i < builds.size(); i++) {
        const Row &row = *builds[i];
        labels_[build_side][i] = numbering_.number(row, labels.hash(build_side, row), [&](const Row &example) {
            return labels.equal(build_side, row, example);
        });
    }
    order_by_label(partners_.by_start, twins_.by_start);
    order_by_label(partners_.by_end, twins_.by_end);

    labels_[probe_side].resize(probes.size());
    twins_.started.assign(probes.size(), 0);
    twins_.ended.assign(probes.size(), 0);
    for (size_t i = 0; i < probes.size(); i++) {
        const Row &probe = *probes[i];
        const uint32_t label = numbering_.find(labels.hash(probe_side, probe), [&](const Row &example) {
            return labels.equal(probe_side, probe, example);
        });
        labels_[probe_side][i] = label;
        if (label == Numbering::none)
            continue;
        const auto count = [&](const Array<uint32_t> &order, auto is_before) {
            uint32_t *begin = order.begin() + (label == 0 ? 0 : label_ends_[label - 1]);
            return static_cast<uint32_t>(
                std::partition_point(begin, order.begin() + label_ends_[label], is_before) - order.begin());
        };
        twins_.started[i] =
            count(twins_.by_start, [&](uint32_t place) { return place < partners_.started[i]; });
        twins_.ended[i] =
            count(twins_.by_end, [&](uint32_t place) { return builds[place]->last < probe.first; });
    }
}

void Ranker::release()
{
    sorter_.release();
    ticks_.release();
    partners_.release();
    numbering_.release();
    for (Array<uint32_t> &labels : labels_)
        labels.release();
    label_ends_.release();
    twins_.release();
}

} // namespace temporal::core
