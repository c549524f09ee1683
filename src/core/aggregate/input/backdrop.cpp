#include "core/aggregate/input/backdrop.hpp"

#include "core/aggregate/input/repeats.hpp"
#include "core/aggregate/ordered/sort_file.hpp"
#include "core/rows/row_copy.hpp"

namespace temporal::core {

namespace {

using Use = OrderSpec::Use;

// A Sieve is shown the rows of a backdrop in order, and passes on those that can matter.
class Sieve {
public:
    Sieve(const OrderSpec &spec, uint64_t other_rows, OrderedRows &into)
        : spec_(spec), into_(into), previous_(into.file.host()), place_(into.skipped)
    {
        // Each of the other rows moves a wanted place by at most one, and so does rounding.
        const auto reach = static_cast<double>(other_rows + spec.selection.margin + 2);
        if (spec.use == Use::selection) {
            first_place_ = spec.selection.least * static_cast<double>(into.total) - reach;
            last_place_ = spec.selection.greatest * static_cast<double>(into.total) + reach;
        }
    }

    // Returns false if no later row can matter.
    bool offer(const Row &row)
    {
        const bool is_distinct = spec_.use == Use::distinct_list || spec_.use == Use::distinct_states;
        const bool is_limited = spec_.use == Use::ranking && spec_.ranking.limit < INT64_MAX;
        place_++;
        if ((is_distinct || is_limited) && (dense_rank_ == 0 || !spec_.order.are_peers(previous_.get(), row))) {
            previous_.assign(row, into_.file.format());
            rank_ = place_;
            dense_rank_++;
        }
        const auto rank = std::array{place_, rank_, dense_rank_}[static_cast<size_t>(spec_.ranking.limited)];
        if (static_cast<double>(place_) > last_place_ ||
            (is_limited && static_cast<int64_t>(rank) > spec_.ranking.limit))
            return false;
        if (static_cast<double>(place_) < first_place_)
            into_.skipped++;
        else if (!is_distinct || rank_ == place_)
            into_.file.add(row);
        return true;
    }

    void release() { previous_.release(); }

private:
    const OrderSpec &spec_;
    OrderedRows &into_;
    RowCopy previous_;
    double first_place_ = 0;
    double last_place_ = HUGE_VAL;
    // These are of the last row, and count from 1.
    uint64_t place_;
    uint64_t rank_ = 0;
    uint64_t dense_rank_ = 0;
};

} // namespace

void Backdrop::release()
{
    summary.natives.release();
    for (OrderedRows &list : ordered) {
        list.file.release();
        list.summary.natives.release();
    }
    ordered.release();
}

LongRows::LongRows(Host &host, const AggregateSpec &spec, size_t stretches)
    : spec_(&spec), stretches_(stretches),
      keeps_all_(spec.states.has_general_states || spec.states.moving != nullptr ||
                 !std::ranges::all_of(spec.orders, flags_repeats)),
      counts_(host), summaries_(host), file_(host, spec.format, file_buffer_size(host, 16)), sorted_(host)
{
    counts_.assign(2 * stretches, 0);
    summaries_.reserve(2 * stretches * sets());
    for (size_t i = 0; i < 2 * stretches * sets(); i++) {
        summaries_.push_back(Summary(host));
        summaries_.back().start_from(states_of(i % sets()));
    }
}

size_t LongRows::size_per_stretch(const AggregateSpec &spec)
{
    size_t natives = spec.states.natives.size();
    for (const OrderSpec &order : spec.orders)
        natives += order.states.natives.size();
    return 2 * (natives * sizeof(Accumulator) + (1 + spec.orders.size()) * sizeof(Summary));
}

void LongRows::add(const Row &row, size_t first, size_t end)
{
    const auto add_to = [&](size_t node) {
        counts_[node]++;
        for (size_t set = 0; set < sets(); set++)
            if (set == 0 || (flags_repeats(spec_->orders[set - 1]) && spec_->orders[set - 1].order.takes(row)))
                summaries_[node * sets() + set].add(states_of(set), row);
    };
    for (size_t left = first + stretches_, right = end + stretches_; left < right;
         left = (left + 1) / 2, right /= 2) {
        if (left % 2 == 1)
            add_to(left);
        if (right % 2 == 1)
            add_to(right - 1);
    }
    if (keeps_all_ || std::ranges::any_of(spec_->states.natives, [&](const NativeAggregate &aggregate) {
            return aggregate.has_wide_decimal(row);
        }))
        file_.add(row);
}

void LongRows::finish()
{
    file_.flush();
    for (const OrderSpec &order : spec_->orders)
        sorted_.push_back(order.order.keys.empty() || flags_repeats(order)
                              ? RowFile(file_.host(), file_.format(), 0)
                              : sort_file(file_, order.order));
}

void LongRows::make_backdrop(size_t number, const Period &stretch, uint64_t other_rows,
                             const Backdrop *inherited, Backdrop &backdrop) const
{
    Host &host = file_.host();
    const StateSpec &states = spec_->states;
    const std::span<const OrderSpec> orders = spec_->orders;
    backdrop.release();
    backdrop.summary.start_from(states, inherited ? &inherited->summary : nullptr);
    backdrop.rows = inherited ? inherited->rows : 0;
    for (size_t i = 0; i < orders.size(); i++) {
        const OrderedRows *older = inherited ? &inherited->ordered[i] : nullptr;
        backdrop.ordered.push_back({{host, spec_->format, file_buffer_size(host, 8 * orders.size())},
                                    Summary(host),
                                    older ? older->total : 0,
                                    older ? older->skipped : 0});
        backdrop.ordered[i].summary.start_from(orders[i].states, older ? &older->summary : nullptr);
    }

    for (size_t node = stretches_ + number; node > 0; node /= 2) {
        backdrop.rows += counts_[node];
        for (size_t set = 0; set < sets(); set++)
            (set == 0 ? backdrop.summary : backdrop.ordered[set - 1].summary)
                .add(states_of(set), summaries_[node * sets() + set]);
    }

    const bool uses_stack = states.uses_stack();
    if (uses_stack)
        states.stack->push();
    for_each_row(file_, [&](const Row &row) {
        if (row.period().intersect(stretch) != stretch)
            return;
        if (uses_stack)
            states.stack->add(row);
        for (size_t i = 0; i < orders.size(); i++)
            backdrop.ordered[i].total += !flags_repeats(orders[i]) && orders[i].order.takes(row);
    });
    for (size_t i = 0; i < orders.size(); i++)
        if (backdrop.ordered[i].total > 0)
            list_in_order(i, stretch, other_rows, inherited ? &inherited->ordered[i] : nullptr,
                          backdrop.ordered[i]);
}

// Merges the inherited rows with those of our own that span the stretch.
void LongRows::list_in_order(size_t order, const Period &stretch, uint64_t other_rows,
                             const OrderedRows *inherited, OrderedRows &rows) const
{
    const OrderSpec &spec = spec_->orders[order];
    const size_t buffer_size = file_buffer_size(file_.host(), 4);
    RowReader own(spec.order.keys.empty() ? file_ : sorted_[order], buffer_size);
    RowReader older = inherited ? RowReader(inherited->file, buffer_size) : RowReader(file_, 0, 0, buffer_size);
    Sieve sieve(spec, other_rows, rows);
    for (;;) {
        const Row *mine = own.peek();
        if (mine != nullptr && (mine->period().intersect(stretch) != stretch || !spec.order.takes(*mine))) {
            own.advance(*mine);
            continue;
        }
        const Row *theirs = older.peek();
        const bool takes_theirs =
            theirs != nullptr && (mine == nullptr || spec.order.compare(*theirs, *mine) <= 0);
        const Row *row = takes_theirs ? theirs : mine;
        if (row == nullptr || !sieve.offer(*row))
            break;
        (takes_theirs ? older : own).advance(*row);
    }
    sieve.release();
    older.release();
    own.release();
}

void LongRows::release()
{
    counts_.release();
    for (Summary &summary : summaries_)
        summary.natives.release();
    summaries_.release();
    file_.release();
    for (RowFile &file : sorted_)
        file.release();
    sorted_.release();
}

} // namespace temporal::core
