// Two inputs and a type of join, with the results that nested loops give for them.
#pragma once

#include <map>

#include "core/join/join.hpp"
#include "random_rows.hpp"

namespace temporal::core {

using Rows = std::vector<TestRow>;
using Result = std::array<__int128, 4>; // the two ids, -1 for none, and the piece
inline constexpr int none = -1;

struct Kind {
    bool pairs;
    BySide<Yield> yields;
};

inline constexpr Kind inner{true, {Yield::nothing, Yield::nothing}};
inline constexpr std::array kinds{
    inner,
    Kind{true, {Yield::unmatched, Yield::nothing}},
    Kind{true, {Yield::nothing, Yield::unmatched}},
    Kind{true, {Yield::unmatched, Yield::unmatched}},
    Kind{false, {Yield::matched, Yield::nothing}},
    Kind{false, {Yield::unmatched, Yield::nothing}},
    Kind{false, {Yield::nothing, Yield::matched}},
    Kind{false, {Yield::nothing, Yield::unmatched}},
    Kind{true, {Yield::gaps, Yield::nothing}},
    Kind{true, {Yield::nothing, Yield::gaps}},
    Kind{true, {Yield::gaps, Yield::gaps}},
    Kind{false, {Yield::gaps, Yield::nothing}},
    Kind{false, {Yield::covered, Yield::nothing}},
};

struct Scenario final : PairTest {
    Scenario(Rows probes, Rows builds, Kind join_kind = inner)
        : rows{std::move(probes), std::move(builds)}, kind(join_kind)
    {
    }

    BySide<Rows> rows;
    Kind kind;
    bool conditions = false;
    bool blobs = true;
    bool searches = false;
    uint32_t granules = 0;
    JoinStats stats;
    uint64_t tests = 0;

    bool condition(uint64_t probe, uint64_t build) const { return !conditions || (probe + build) % 3 != 0; }

    bool accepts(const Row &probe, const Row &build, bool recheck) override
    {
        tests++;
        return (!recheck || !probe.period().intersect(build.period()).empty()) &&
               condition(id_of(probe), id_of(build));
    }

    JoinSpec spec(JoinAlgorithm algorithm, BySide<TestSource> &sources)
    {
        JoinSpec spec{algorithm, {},         kind.pairs, test_keys(has_keys(rows[0]) || has_keys(rows[1])),
                      this,      conditions, false,      granules};
        for (const Side side : {probe_side, build_side})
            spec.inputs[side] = {&sources[side], {test_words, blobs}, kind.yields[side], 10};
        spec.exact_bounds = spec.splits();
        spec.searches = spec.ends_at_probes = searches;
        // A key may have the very hash that inert rows have.
        for (TestSource &source : sources)
            source.least_hash = spec.keys.any ? no_group : only_group;
        return spec;
    }

    std::vector<Result> run(JoinAlgorithm algorithm, TestHost &host)
    {
        BySide<TestSource> sources{TestSource(rows[0]), TestSource(rows[1])};
        const JoinSpec joined = spec(algorithm, sources);
        stats = {};
        Join join(host, joined, stats);
        return results_of(join, joined);
    }

    static Result result_of(const JoinResults &batch, size_t i, const JoinSpec &joined)
    {
        const Row *probe = batch.rows[probe_side][i];
        const Row *build = batch.rows[build_side][i];
        const Period piece = joined.splits() && !(probe && build) ? batch.pieces[i] : Period{};
        return {probe ? int(id_of(*probe)) : none, build ? int(id_of(*build)) : none, piece.start, piece.end};
    }

    static std::vector<Result> results_of(Join &join, const JoinSpec &joined)
    {
        std::vector<Result> results;
        std::map<uint64_t, int> ends_before_probe;
        int ends = 0;
        for (JoinResults batch; join.next(batch); ends += batch.ends_probes) {
            for (size_t i = 0; i < batch.count; i++) {
                const Row *probe = batch.rows[probe_side][i];
                if (probe != nullptr && ends_before_probe.emplace(id_of(*probe), ends).first->second != ends)
                    ADD_FAILURE() << "a probe has a result after it was said to have ended";
                results.push_back(result_of(batch, i, joined));
            }
        }
        std::sort(results.begin(), results.end());
        return results;
    }

    std::vector<Result> run(JoinAlgorithm algorithm)
    {
        TestHost host;
        return run(algorithm, host);
    }

    // Each stretch between two bounds is looked at by itself, and neighbours that agree are merged.
    static std::vector<Period> pieces(const Period &whole, const std::vector<Period> &covers, bool covered)
    {
        std::map<__int128, int> changes{{whole.start, 0}, {whole.end, 0}};
        for (const Period &cover : covers) {
            changes[cover.start]++;
            changes[cover.end]--;
        }
        std::vector<Period> found;
        int depth = 0;
        for (auto from = changes.begin(), to = std::next(from); to != changes.end(); from = to++) {
            depth += from->second;
            if ((depth > 0) != covered)
                continue;
            if (!found.empty() && found.back().end == from->first)
                found.back().end = to->first;
            else
                found.push_back({from->first, to->first});
        }
        return found;
    }

    std::vector<Result> expected() const
    {
        std::vector<Result> results;
        BySide<std::map<int, std::vector<Period>>> covers;
        for (int p = 0; p < int(rows[0].size()); p++) {
            for (int b = 0; b < int(rows[1].size()); b++) {
                const TestRow &probe = rows[0][p];
                const TestRow &build = rows[1][b];
                const Period shared = probe.period.intersect(build.period);
                if (shared.empty() || probe.inert || build.inert || probe.key != build.key || !condition(p, b))
                    continue;
                covers[0][p].push_back(shared);
                covers[1][b].push_back(shared);
                if (kind.pairs)
                    results.push_back({p, b, 0, 0});
            }
        }
        for (const Side side : {probe_side, build_side}) {
            const Yield yield = kind.yields[side];
            for (int id = 0; yield != Yield::nothing && id < int(rows[side].size()); id++) {
                std::vector<Period> alone;
                if (is_pieces(yield))
                    alone = pieces(rows[side][id].period, covers[side][id], yield == Yield::covered);
                else if (covers[side][id].empty() == (yield == Yield::unmatched))
                    alone = {Period{}};
                for (const Period &piece : alone)
                    results.push_back({side == probe_side ? id : none, side == build_side ? id : none,
                                       piece.start, piece.end});
            }
        }
        std::sort(results.begin(), results.end());
        return results;
    }
};

} // namespace temporal::core
