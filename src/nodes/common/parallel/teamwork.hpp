// One process's part in a parallel node: it joins the crew, has the rows exchanged, and goes through its parts.
#pragma once

#include "nodes/common/explain.hpp"
#include "nodes/common/parallel/exchange.hpp"
#include "nodes/common/parallel/leftovers.hpp"
#include "pg/input/parcels.hpp"

namespace temporal {

// A join may keep its last input in a form that all workers share, so that the first needs no exchange.
class SharedInput {
public:
    // All members call this together, each with some whole groups, and all get the same answer. They have met
    // since any of them last used its note. On success, one of them must announce the segment.
    virtual bool make(Crew &crew, size_t member, core::RowSource &rows, double expected_rows) = 0;
    // This is for a worker that came late. It fails if all others are done with the segment.
    virtual bool attach(dsm_handle segment) = 0;
    // Returns the bytes that each member must count as its own.
    virtual size_t memory_of_each() const = 0;

protected:
    ~SharedInput() = default;
};

class Teamwork {
public:
    // The work is done in the host's memory, whose budget is lowered by what is held here.
    explicit Teamwork(ServerHost &host) : host_(host), budget_(host.budget()) {}

    // The crew is null once its memory is gone. Only the leader has the context.
    void attach(Crew *crew, const ParallelContext *parallel);
    void share_last_input(SharedInput &shared) { shared_ = &shared; }
    // A leader for which no worker could be started has all rows anyway.
    void stay_alone_if_unaided();
    Crew *crew() const { return crew_; }

    // Returns whether this process has become a member of the crew. Either way it must call begin() next.
    bool enter();
    // Takes inputs of parcels, and changes them to give each parcel a period. The result lasts until close().
    const Milestones &place_parcels(const RankOrder &order, std::span<Exchange::Input> inputs);
    // Returns true if the last input is shared. The only part is then this process's own rows of the first.
    bool begin(core::Division division, std::span<const Exchange::Input> inputs);
    bool next_part();
    const Exchange *exchange() const { return exchange_; }
    // They last until close(). There must have been an exchange.
    Leftovers *make_leftovers(core::RowFormat format)
    {
        return store_->create<Leftovers>(*crew_, member_.value_or(0), *store_, format);
    }

    // Returns a source in the host's memory that counts the rows of this one, which may be null.
    core::RowSource *counted(core::RowSource *source);
    void count_rows(size_t rows) { rows_ += rows; }
    uint64 rows() const { return rows_; }
    void add_to(Usage &usage) const;

    void close();

private:
    Exchange *run_exchange(core::Division division, std::span<const Exchange::Input> inputs, int round);
    void hold(size_t bytes);
    void end_scratch();

    ServerHost &host_;
    size_t budget_;
    Crew *crew_ = nullptr;
    const ParallelContext *parallel_ = nullptr;
    SharedInput *shared_ = nullptr;
    std::optional<size_t> member_;
    ServerHost *store_ = nullptr; // This has what outlasts a part.
    Exchange *exchange_ = nullptr;
    uint64 rows_ = 0;
    size_t most_held_ = 0;
    size_t earlier_peak_ = 0; // The host's own peak is that since the last exchange.
};

} // namespace temporal
