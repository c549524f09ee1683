#include "nodes/common/describe.hpp"

namespace temporal {

char *describe(PlannerInfo *root, List *expressions)
{
    // The deparser cannot look into a query that is half planned. So it gets a parameter in place of each
    // column, and we put the names into its text afterwards.
    constexpr int first_number = 100000;
    List *names = NIL;
    const auto stand_in = [&](Node *node) -> Node * {
        if (const Var *var = node_as(Var, node)) {
            RangeTblEntry *entry = planner_rt_fetch(var->varno, root);
            names = lappend(
                names, psprintf("%s.%s", entry->eref->aliasname, get_rte_attribute_name(entry, var->varattno)));
        } else if (IsA(node, PlaceHolderVar) || IsA(node, SubPlan) || IsA(node, AlternativeSubPlan) ||
                   (IsA(node, Param) && castNode(Param, node)->paramkind != PARAM_EXTERN)) {
            names = lappend(names, pstrdup("..."));
        } else {
            return nullptr;
        }
        Param *parameter = makeNode(Param);
        parameter->paramkind = PARAM_EXTERN;
        parameter->paramid = first_number + list_length(names) - 1;
        parameter->paramtype = exprType(node);
        parameter->paramtypmod = exprTypmod(node);
        return as_node(parameter);
    };
    Datum sql = CStringGetTextDatum(
        deparse_expression(as_node(make_ands_explicit(replaced(expressions, stand_in))), NIL, false, false));
    for (int i = 0; i < list_length(names); i++)
        sql = DirectFunctionCall3Coll(replace_text, C_COLLATION_OID, sql,
                                      CStringGetTextDatum(psprintf("$%d", first_number + i)),
                                      CStringGetTextDatum(nth<char>(names, i)));
    return TextDatumGetCString(sql);
}

} // namespace temporal
