#include "core/aggregate/states/tree.hpp"

namespace temporal::core {

namespace {

uint32_t middle_of(Pieces::Span pieces)
{
    return pieces.first + (pieces.end - pieces.first) / 2;
}

} // namespace

void TreeWalk::begin(const Pieces::Cover &block)
{
    assert(path_.empty() && block.pieces > 0);
    block_ = block;
    rows_.clear();
    // The state of a backdrop is on the stack already.
    for (uint32_t row = 0; row < block.rows.size(); row++)
        if (!block.rows[row].is(Row::borrowed))
            rows_.push_back(row);
}

// Section 5.1, step 1, for one node: it takes the rows that cover it, and passes on those that only overlap it.
void TreeWalk::enter(Pieces::Span pieces, size_t candidates)
{
    assert(pieces.first < pieces.end);
    // A leaf needs a state of its own, since a final function may change it.
    Node node{pieces, rows_.size(), pieces.end - pieces.first == 1, false};
    if (node.has_state)
        stack_->push();
    for (size_t i = candidates; i < node.first_row; i++) {
        host_.check_interrupts();
        const uint32_t row = rows_[i];
        const Pieces::Span span = block_.spans[row];
        if (span.first <= pieces.first && pieces.end <= span.end) {
            if (!std::exchange(node.has_state, true))
                stack_->push();
            stack_->add(block_.rows[row]);
        } else if (span.first < pieces.end && pieces.first < span.end) {
            rows_.push_back(row);
        }
    }
    path_.push_back(node);
}

void TreeWalk::leave()
{
    if (path_.back().has_state)
        stack_->pop();
    rows_.resize(path_.back().first_row);
    path_.pop_back();
}

// Step 2: the depth-first search, which reaches the leaves in order of time.
void TreeWalk::next_leaf()
{
    if (path_.empty()) {
        enter({0, static_cast<uint32_t>(block_.pieces)}, 0);
    } else {
        do
            leave();
        while (path_.back().entered_right);
        Node &parent = path_.back();
        parent.entered_right = true;
        enter({middle_of(parent.pieces), parent.pieces.end}, parent.first_row);
    }
    for (Node node = path_.back(); node.pieces.end - node.pieces.first > 1; node = path_.back())
        enter({node.pieces.first, middle_of(node.pieces)}, node.first_row);
}

void TreeWalk::end()
{
    while (!path_.empty())
        leave();
}

void TreeWalk::release()
{
    path_.release();
    rows_.release();
}

} // namespace temporal::core
