#include "nodes/aggregate/parallel/parts.hpp"

#include "core/aggregate/aggregation.hpp"

namespace temporal::aggregate {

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
    spec.expected_rows = input.expected_rows;
    core::Aggregation::adapt_source(inputs_.host(), spec, stats_);
    input = {spec.source, spec.format, spec.expected_rows, input.keys};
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
