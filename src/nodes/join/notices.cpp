#include "nodes/join/notices.hpp"

#include "nodes/common/describe.hpp"

namespace temporal::join {

namespace {

const char *aliases_of(PlannerInfo *root, Relids relids)
{
    StringInfo names = makeStringInfo();
    for (int relid = -1; (relid = bms_next_member(relids, relid)) >= 0;)
        if (const RangeTblEntry *entry = planner_rt_fetch(relid, root); entry->rtekind != RTE_JOIN)
            appendStringInfo(names, "%s%s", names->len > 0 ? ", " : "", entry->eref->aliasname);
    return names->data;
}

} // namespace

void log_join(PlannerInfo *root, BySide<RelOptInfo *> rels, const char *verdict, const char *detail)
{
    ereport(NOTICE,
            errmsg("temporal_ext: join of (%s) and (%s) %s", aliases_of(root, rels[0]->relids),
                   aliases_of(root, rels[1]->relids), verdict),
            errdetail("%s", detail));
}

void log_offer(PlannerInfo *root, const Join &join, double pairs, const Offer &offer, Cost servers_cost)
{
    StringInfo detail = makeStringInfo();
    if (List *overlap = join.data.clauses_with({overlap_role}))
        appendStringInfo(detail, "Overlap: %s\n", describe(root, overlap));
    if (List *keys = join.data.clauses_with({key_role}))
        appendStringInfo(detail, "Keys: %s\n", describe(root, keys));
    appendStringInfo(detail, "Rows: %.0f and %.0f, in %.0f overlapping pairs\nCosts:", join.rels[0]->rows,
                     join.rels[1]->rows, pairs);
    for (const core::JoinAlgorithm algorithm : core::join_algorithms)
        if (const Cost cost = offer.costs[static_cast<size_t>(algorithm)]; std::isfinite(cost))
            appendStringInfo(detail, " %s %.2f,", core::name_of(algorithm), cost);
    appendStringInfoString(detail, std::isfinite(servers_cost)
                                       ? psprintf(" the server's join %.2f", servers_cost)
                                       : " no join of the server's");
    if (offer.objection != nullptr)
        appendStringInfo(detail, "\nWithheld: %s", offer.objection);
    ereport(NOTICE,
            errmsg("temporal_ext: join of (%s) and (%s) can use TemporalJoin",
                   aliases_of(root, join.rels[0]->relids), aliases_of(root, join.rels[1]->relids)),
            errdetail_internal("%s", detail->data));
}

} // namespace temporal::join
