#include "selectivity/corrections.hpp"

#include "selectivity/model.hpp"

namespace temporal {

void correct_relation(PlannerInfo *root, RelOptInfo *relation)
{
    if (!estimates_are_on())
        return;
    correct_scan_size(root, relation);
    // After the last base relation every scan has its final size, and no join has one yet.
    const bool is_last = relation->reloptkind == RELOPT_BASEREL &&
                         bms_next_member(root->all_baserels, static_cast<int>(relation->relid)) < 0;
    if (is_last && bms_membership(root->all_baserels) == BMS_MULTIPLE)
        correct_join_selectivities(root);
}

void correct_grouping(PlannerInfo *root, UpperRelationKind stage, const RelOptInfo *input, RelOptInfo *output)
{
    const Query *query = root->parse;
    if (!estimates_are_on() || query->groupingSets != NIL || input == nullptr || IS_OTHER_REL(input))
        return;
    if (stage == UPPERREL_GROUP_AGG && query->groupClause != NIL)
        correct_group_count(root, query->groupClause, input, output);
    else if (stage == UPPERREL_DISTINCT && query->groupClause == NIL && !query->hasAggs)
        correct_group_count(root, query->distinctClause, input, output);
}

} // namespace temporal
