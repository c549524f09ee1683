// Stacks rows that have a height into as few layers as it takes, for EXCEPT ALL and INTERSECT ALL.
//
// The rows of a group do not overlap. Each says how many copies there are while it lasts, and the layers have
// as many at every instant:
//
//     rows      |-1-|--3--|-2-|  |-1-|          layers        |--1--|
//                                                             |----1----|
//                                                         |------1------|  |-1-|
//
// A layer begins only where the height rises, so the result has as many copies as all rises together, and not
// as all heights together. The layers that have begun and not ended form a stack.
#pragma once

#include "core/aggregate/batch.hpp"
#include "core/spill/spill_stack.hpp"

namespace temporal::core {

class Layers final : public Evaluator {
public:
    Layers(Host &host, const AggregateSpec &spec)
        : host_(host), spec_(spec), open_(host, file_buffer_size(host, 4))
    {
        assert(spec.states.natives.size() == 1 && spec.states.natives[0].kind == NativeKind::greatest);
    }

    void begin(const Batch &batch) override;
    // The native state of a result is the height of its layer.
    bool next(AggregateResult &result) override;
    void release() override {}

private:
    struct Layer {
        Cut start;
        int64_t bottom;
    };

    int64_t height_of(const Row &row) const;
    void end_layer(int64_t down_to, AggregateResult &result);

    Host &host_;
    const AggregateSpec &spec_;
    const Batch *batch_ = nullptr;
    size_t next_ = 0;
    SpillStack<Layer> open_;
    // These describe the last row that was taken.
    const Row *example_ = nullptr;
    uint32_t group_ = no_group;
    Cut end_ = no_start;
    int64_t height_ = 0;

    Accumulator result_height_;
};

} // namespace temporal::core
