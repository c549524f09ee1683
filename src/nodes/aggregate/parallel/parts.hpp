// Parts gives the executor one part of its work after the other. A lone process has only one. Where rows are
// exchanged, it adapts them before they are dealt, shows each slice its seams, and gives the worker that ends
// last one more part: to stitch what is left over.
#pragma once

#include "core/aggregate/seams.hpp"
#include "nodes/common/inputs.hpp"

namespace temporal::aggregate {

// A Job says what the node computes. It is asked once in each run, and only if there is a row.
class Job {
public:
    // The spec has no source.
    virtual core::AggregateSpec describe() = 0;

protected:
    ~Job() = default;
};

class Parts final : public Preparation {
public:
    Parts(Job &job, Inputs &inputs, core::AggregateStats &stats);

    void restart();
    // Begins the next part of the inputs, and completes the spec for it. Returns false if there is none.
    bool next(core::AggregateSpec &spec);

    void prepare(Exchange::Input &input) override;

private:
    core::AggregateSpec &whole();
    bool leaves_rows_over() const;
    Leftovers &leftovers();

    Job &job_;
    Inputs &inputs_;
    core::AggregateStats &stats_;
    std::optional<core::AggregateSpec>
        whole_; // Once the rows have been dealt, this describes them as they were adapted.
    Leftovers *leftovers_ = nullptr;
    bool has_handed_in_ = false;
};

} // namespace temporal::aggregate
