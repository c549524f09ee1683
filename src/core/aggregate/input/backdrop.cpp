#include "core/aggregate/input/backdrop.hpp"

#include "core/aggregate/input/repeats.hpp"
#include "core/aggregate/input/row_copy.hpp"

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

void LongRows::finish()
{
    file_.flush();
    for (const OrderSpec &order : spec_->orders)
        sorted_.push_back(order.order.keys.empty() || flags_repeats(order)
                              ? RowFile(file_.host(), file_.format(), 0)
                              : sort_file(file_, order.order));
}

void LongRows::make_backdrop(const Period &stretch, uint64_t other_rows, const Backdrop *inherited,
                             Backdrop &backdrop) const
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

    const bool uses_stack = states.uses_stack();
    if (uses_stack)
        states.stack->push();
    for_each_row(file_, [&](const Row &row) {
        if (row.period().intersect(stretch) != stretch)
            return;
        backdrop.rows++;
        backdrop.summary.add(states, row);
        if (uses_stack)
            states.stack->add(row);
        for (size_t i = 0; i < orders.size(); i++) {
            if (!flags_repeats(orders[i]))
                backdrop.ordered[i].total += orders[i].order.takes(row);
            else if (orders[i].order.takes(row))
                backdrop.ordered[i].summary.add(orders[i].states, row);
        }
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
    file_.release();
    for (RowFile &file : sorted_)
        file.release();
    sorted_.release();
}

} // namespace temporal::core
