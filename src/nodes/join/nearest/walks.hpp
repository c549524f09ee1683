// Works out how a probe can walk through the build rows so that it meets its partners in the wanted order.
#pragma once

#include "nodes/join/clauses.hpp"
#include "nodes/join/nearest/plan_data.hpp"

namespace temporal::join {

// A request asks for the first few partners of each probe.
struct NearestRequest {
    BySide<RelOptInfo *> rels;
    List *clauses; // These RestrictInfos decide which rows are partners.
    List *order;   // This lists SortKeys.
    int count = 1; // This includes the partners that are skipped.
    int skipped = 0;
    bool keeps_unmatched = false;
    bool wants_sole = false;
    // The caller has another way to answer a probe, so the join leaves undecided those that raise an error.
    bool has_fallback = false;
};

// A Nearest is one way to meet a request.
struct Nearest {
    Join join;
    NearestData data;
    double partners = 0; // A probe has so many rows that overlap it and have its key.
    double visits = 0;   // It visits so many of them.
};

// Returns the Nearests that are worth pricing. There are none if nothing is temporal about the request.
List *find_walks(PlannerInfo *root, const NearestRequest &request);

// Returns the number of rows that overlap a probe and have its key. Without statistics it errs on the high
// side.
double partners_per_probe(PlannerInfo *root, const Join &join);

// Returns the clauses, with those disguised whose key could raise an error for a row that is never compared.
List *without_risky_keys(PlannerInfo *root, BySide<RelOptInfo *> rels, List *clauses, bool trusts_probes);

} // namespace temporal::join
