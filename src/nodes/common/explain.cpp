#include "nodes/common/explain.hpp"

namespace temporal {

void explain_expressions(const char *label, List *expressions, bool are_conditions, CustomScanState *node,
                         List *ancestors, ExplainState *explain)
{
    if (expressions == NIL)
        return;
    List *context = set_deparse_context_plan(explain->deparse_cxt, node->ss.ps.plan, ancestors);
    const bool qualify = list_length(explain->rtable_names) > 1 || explain->verbose;
    if (are_conditions) {
        ExplainPropertyText(
            label, deparse_expression(as_node(make_ands_explicit(expressions)), context, qualify, false),
            explain);
        return;
    }
    List *texts = NIL;
    for (Node *expression : Each<Node>(expressions))
        texts = lappend(texts, deparse_expression(expression, context, qualify, false));
    ExplainPropertyList(label, texts, explain);
}

void Usage::explain(ExplainState *explain) const
{
    ExplainPropertyUInteger("Peak Memory", "kB", (peak_memory + 1023) / 1024, explain);
    ExplainPropertyUInteger("Disk Usage", "kB", (peak_disk + 1023) / 1024, explain);
}

} // namespace temporal
