#include "nodes/aggregate/parallel/parts.hpp"

#include "core/aggregate/aggregation.hpp"

namespace temporal::aggregate {

namespace {

// A narrow integer is its own hash, but NULL has that of 0, and such a hash cannot be cut. Since 0 is often the
// commonest key, these rows have the least integer share its hash with NULL instead.
class RowsWithZeroApart final : public core::RowSource {
public:
    RowsWithZeroApart(core::RowSource &source, const Columns::Place &key) : source_(source), key_(key) {}

    bool read(core::RowBuffer &into, size_t limit) override
    {
        const size_t old_rows = into.size();
        const bool has_more = source_.read(into, limit);
        for (size_t i = old_rows; i < into.size(); i++)
            into[i].group ^= key_.is_null(into[i]) ? 0 : 1U << 31;
        return has_more;
    }

private:
    core::RowSource &source_;
    Columns::Place key_;
};

} // namespace

Parts::Parts(Job &job, Inputs &inputs, core::AggregateStats &stats) : job_(job), inputs_(inputs), stats_(stats)
{
    // The rows that one worker has numbered may meet those of another.
    stats.numbered_rows = static_cast<uint64>(ParallelWorkerNumber + 1) << 48;
    inputs.prepare_by(*this);
}

void Parts::restart()
{
    whole_.reset();
    leftovers_ = nullptr;
    has_handed_in_ = false;
}

core::AggregateSpec &Parts::whole()
{
    return whole_ ? *whole_ : whole_.emplace(job_.describe());
}

// A row must have its number before it is clipped. Joining and tallying leave fewer rows to exchange.
void Parts::prepare(Exchange::Input &input)
{
    if (input.source == nullptr)
        return;
    core::AggregateSpec &spec = whole();
    if (spec.numbers_rows() && inputs_.division() == core::Division::whole_groups)
        return;
    spec.source = input.source;
    if (spec.keys.only_zero_collides && inputs_.division() == core::Division::clipped)
        spec.source = inputs_.host().create<RowsWithZeroApart>(*spec.source, inputs_.loader(0).columns()[0]);
    spec.expected_rows = input.expected_rows;
    core::Aggregation::adapt_source(inputs_.host(), spec, stats_);
    input = {spec.source, spec.format, spec.expected_rows};
}

bool Parts::leaves_rows_over() const
{
    return whole_ && inputs_.exchange() != nullptr && inputs_.division() != core::Division::whole_groups &&
           (whole_->product == core::Product::ranks || whole_->finds_islands());
}

Leftovers &Parts::leftovers()
{
    if (leftovers_ == nullptr)
        leftovers_ = inputs_.teamwork().make_leftovers(core::Seams::format_of_leftovers(whole()));
    return *leftovers_;
}

bool Parts::next(core::AggregateSpec &spec)
{
    core::Host &host = inputs_.host();
    if (inputs_.next_part()) {
        spec = whole();
        spec.source = inputs_.source(0);
        spec.expected_rows = inputs_.expected_rows(0);
        if (leaves_rows_over()) {
            const Exchange &exchange = *inputs_.exchange();
            auto *seams = host.create<core::Seams>(exchange.range(), exchange.reach(), leftovers().own());
            spec.seams = seams->has_cuts() ? seams : nullptr;
        }
        return true;
    }
    if (!leaves_rows_over() || std::exchange(has_handed_in_, true))
        return false;
    core::RowSource *rest = leftovers().hand_in();
    if (rest != nullptr)
        core::Seams::stitch(host, spec = whole(), *rest);
    return rest != nullptr;
}

} // namespace temporal::aggregate
