#include "nodes/common/explain.hpp"

namespace temporal {

namespace {

uint64 kilobytes(uint64 bytes)
{
    return (bytes + 1023) / 1024;
}

} // namespace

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
    ExplainPropertyUInteger("Peak Memory", "kB", kilobytes(peak_memory), explain);
    ExplainPropertyUInteger("Disk Usage", "kB", kilobytes(peak_disk), explain);
}

void explain_process(std::optional<size_t> worker, uint64 rows, const Usage &usage, ExplainState *explain)
{
    const char *name = worker ? psprintf("Worker %zu", *worker) : "Leader";
    if (explain->format == EXPLAIN_FORMAT_TEXT) {
        ExplainPropertyText(name,
                            psprintf("Input Rows: " UINT64_FORMAT "  Memory: " UINT64_FORMAT
                                     "kB  Disk: " UINT64_FORMAT "kB",
                                     rows, kilobytes(usage.peak_memory), kilobytes(usage.peak_disk)),
                            explain);
        return;
    }
    ExplainOpenGroup("Process", nullptr, true, explain);
    ExplainPropertyText("Process", name, explain);
    ExplainPropertyUInteger("Input Rows", nullptr, rows, explain);
    usage.explain(explain);
    ExplainCloseGroup("Process", nullptr, true, explain);
}

} // namespace temporal
