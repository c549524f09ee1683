// The nearest join gives each probe its first k partners in some order, as an as-of lookup needs: the latest
// build row of its key that starts no later than it does.
//
// The build side becomes an index, in memory or in files, and each probe walks through it from its own place
// (search.hpp). Where the order follows the starts, that takes O(n log n + k n), plus a step for each row that
// a further condition rejects. No pair is formed that is not returned.
//
// An index in memory lets the probes stream past in the order of their arrival. A build side beyond memory is
// dealt into parts by its keys, as are the probes, and each part gets an index in turn. What still does not
// fit, such as one large key, gets an index in files, for which the probes are sorted. All memory stays within
// the host's budget.
#pragma once

#include "core/join/nearest/file_index.hpp"
#include "core/join/nearest/key_parts.hpp"
#include "core/join/nearest/memory_index.hpp"
#include "core/join/nearest/search.hpp"

namespace temporal::core {

class NearestJoin {
public:
    NearestJoin(Host &host, const NearestSpec &spec, NearestStats &stats);

    // Returns false, with no results, at the end.
    bool next(NearestResults &results);

    bool has_read_build_side() const { return memory_search_ || file_search_ || build_parts_; }
    // Starts afresh on whatever the probes' source gives from now on, with the build side that was read.
    void probe_again();

private:
    enum class Stage {
        counting,  // Probes that need a search are held back, until they are more than a few.
        declining, // They have stayed few, and are returned undecided.
        searching,
    };

    // Gives the probes that were held back, and then the rest of the input.
    class Probes final : public RowSource {
    public:
        Probes(Host &host, const JoinInput &input) : held(host, input.format), rest(input.source) {}
        bool read(RowBuffer &into, size_t limit) override;
        bool lend(RowBuffer &into, size_t limit) override;

        RowBuffer held;
        size_t next_held = 0;
        RowSource *rest; // It is null once it has ended.
    };

    // Gives the build rows, with their true starts in place of the hulls of reversed bounds.
    class Builds final : public RowSource {
    public:
        explicit Builds(const NearestSpec &spec) : spec_(spec) {}
        bool read(RowBuffer &into, size_t limit) override;

    private:
        const NearestSpec &spec_;
    };

    // A backward walk meets the last of the rows that start together first.
    class ReversedTies final : public TieOrder {
    public:
        explicit ReversedTies(TieOrder *wanted) : wanted_(wanted) {}
        bool precedes(const Row &a, const Row &b) override { return wanted_->precedes(b, a); }

    private:
        TieOrder *wanted_;
    };

    RowBuffer &chunk() { return batch_.rows[probe_side]; }
    bool next_chunk();
    void count_probes();
    size_t index_room() const;
    void read_build_side();
    bool open_part();
    void index_parts(size_t begin, size_t end);
    TieOrder *tie_order();
    void make_index(RowSource *rest);
    void drop_index();
    bool fill(NearestResults &results);

    Host &host_;
    NearestSpec spec_;
    NearestStats &stats_;
    size_t room_;
    Stage stage_;
    Probes probes_;
    Builds builds_;
    ReversedTies reversed_ties_;
    JoinBatch batch_;
    bool has_more_probes_ = true;
    bool chunk_is_searched_ = false;
    size_t next_unsearched_ = 0;

    std::optional<KeyParts> build_parts_;
    std::optional<KeyParts> probe_parts_;
    size_t next_part_ = 0;

    std::optional<MemoryIndex> memory_index_;
    std::optional<Search<MemoryIndex>> memory_search_;
    std::optional<FileIndex> file_index_;
    std::optional<Search<FileIndex>> file_search_;
    std::optional<SortedRuns> sorted_probes_;
};

} // namespace temporal::core
