#include "rewrite/subqueries/assignments.hpp"

#include "rewrite/subqueries/plain_form.hpp"
#include "rewrite/subqueries/shape.hpp"

namespace temporal::subqueries {

namespace {

// The other columns stay in the subquery as junk. Each copy thus gets the same plan, and takes the same row of
// several that tie.
Node *scalar_subquery(const SubLink *assignment, int column)
{
    SubLink *link = copy_of(assignment);
    link->subLinkType = EXPR_SUBLINK;
    link->subLinkId = 0;
    List *&targets = castNode(Query, link->subselect)->targetList;
    std::swap(linitial(targets), lfirst(list_nth_cell(targets, column - 1)));
    for (int i = 0; i < list_length(targets); i++) {
        nth<TargetEntry>(targets, i)->resno = static_cast<AttrNumber>(i + 1);
        nth<TargetEntry>(targets, i)->resjunk = i > 0;
    }
    return as_node(link);
}

bool can_split(const SubLink *link, PlannerInfo *root)
{
    Shape shape;
    return link != nullptr && link->subLinkType == MULTIEXPR_SUBLINK &&
           take_apart(root, plain_form_of(castNode(Query, link->subselect)), shape) == nullptr &&
           shape.count - shape.skipped == 1;
}

} // namespace

void split_assignments(Query *statement, PlannerInfo *root)
{
    for (int i = list_length(statement->targetList) - 1; i >= 0; i--) {
        const SubLink *link = node_as(SubLink, nth<TargetEntry>(statement->targetList, i)->expr);
        if (!can_split(link, root))
            continue;
        // The number of such a parameter is that of its subquery, followed by 16 bits for the column.
        const auto split = [&](Node *node) {
            const Param *column = node_as(Param, node);
            const bool is_assigned = column != nullptr && column->paramkind == PARAM_MULTIEXPR &&
                                     column->paramid >> 16 == link->subLinkId;
            return is_assigned ? scalar_subquery(link, column->paramid & 0xFFFF) : nullptr;
        };
        statement->targetList = replaced(list_delete_nth_cell(statement->targetList, i), split);
    }
}

} // namespace temporal::subqueries
