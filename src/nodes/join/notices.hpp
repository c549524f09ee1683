// These functions raise the notices of temporal_ext.log_planning about a join.
#pragma once

#include "nodes/join/offer.hpp"

namespace temporal::join {

// `verdict` ends the message.
void log_join(PlannerInfo *root, BySide<RelOptInfo *> rels, const char *verdict, const char *detail);

// Tells what the node would cost beside the server's join, whose cost is infinite if it has none.
void log_offer(PlannerInfo *root, const Join &join, double pairs, const Offer &offer, Cost servers_cost);

} // namespace temporal::join
