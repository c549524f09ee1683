#include "nodes/aggregate/windows/windows.hpp"

#include "pg/period/time_type.hpp"
#include "recognize/marker_functions.hpp"

namespace temporal::aggregate {

namespace {

std::optional<Limit> limit_in(PlannerInfo *root, OpExpr *condition)
{
    constexpr double guessed_limit = 10;
    const Function call = call_of(condition);
    const bool is_less = call.is_any_of({F_INT8LT, F_INT84LT, F_INT82LT, F_INT8GT, F_INT48GT, F_INT28GT});
    const bool rank_is_left = call.is_any_of({F_INT8LT, F_INT84LT, F_INT82LT, F_INT8LE, F_INT84LE, F_INT82LE});
    if (!is_less && !rank_is_left && !call.is_any_of({F_INT8GE, F_INT48GE, F_INT28GE}))
        return std::nullopt;
    Expr *ranked = call.argument(rank_is_left ? 0 : 1);
    const std::optional<core::RankKind> kind =
        IsA(ranked, WindowFunc) ? rank_kind_of(castNode(WindowFunc, ranked)) : std::nullopt;
    if (!kind)
        return std::nullopt;
    Expr *value = call.argument(rank_is_left ? 1 : 0);
    Node *estimate = estimate_expression_value(root, as_node(value));
    const Const *known = node_as(Const, estimate);
    const double expected =
        known != nullptr && !known->constisnull
            ? static_cast<double>(tick_of(scale_of(known->consttype), known->constvalue)) - is_less
            : guessed_limit;
    return Limit{condition, *kind, value, is_less, std::max(expected, 1.0)};
}

Path *below(Path *path)
{
    switch (nodeTag(path)) {
    case T_WindowAggPath:
        return castNode(WindowAggPath, path)->subpath;
    case T_SortPath:
    case T_IncrementalSortPath:
        return reinterpret_cast<SortPath *>(path)->subpath;
    default:
        return nullptr;
    }
}

// Returns whether a function reads only the rows before its own, or its peers too if those are kept.
bool looks_only_back(const WindowFunc *function, const WindowClause *clause, bool keeps_peers)
{
    if (rank_kind_of(function) || function->winfnoid == F_LAG_ANYELEMENT)
        return true;
    const int frame = clause->frameOptions;
    if (function->winfnoid == F_FIRST_VALUE)
        return (frame & FRAMEOPTION_START_UNBOUNDED_PRECEDING) != 0 &&
               (frame & (FRAMEOPTION_EXCLUSION | FRAMEOPTION_END_OFFSET)) == 0;
    return function->winagg && (frame & FRAMEOPTION_END_CURRENT_ROW) != 0 &&
           (keeps_peers || (frame & FRAMEOPTION_ROWS) != 0);
}

} // namespace

std::optional<core::RankKind> rank_kind_of(const WindowFunc *function)
{
    constexpr std::array<Oid, core::rank_kinds> functions{F_ROW_NUMBER, F_RANK_, F_DENSE_RANK_};
    const auto *found = std::ranges::find(functions, function->winfnoid);
    return found != functions.end() ? std::optional(static_cast<core::RankKind>(found - functions.begin()))
                                    : std::nullopt;
}

List *Window::functions_that_rank(bool ranks) const
{
    List *chosen = NIL;
    for (WindowFunc *function : Each<WindowFunc>(functions))
        if (rank_kind_of(function).has_value() == ranks)
            chosen = lappend(chosen, function);
    return chosen;
}

Windows Windows::of(PlannerInfo *root, const RelOptInfo *relation)
{
    Path *top = nullptr;
    for (Path *path : Each<Path>(relation->pathlist))
        top = IsA(path, WindowAggPath) ? path : top;
    if (top == nullptr)
        refuse_foreign_grouping();

    Windows all{.target = top->pathtarget};
    for (Path *path = top; path != nullptr && path->parent == relation; path = below(path)) {
        if (!IsA(path, WindowAggPath))
            continue;
        auto *window =
            create<Window>(Window{create<WindowAggPath>(*castNode(WindowAggPath, path)), NIL, std::nullopt});
        List *conditions = compat::take_run_conditions(window->path);
        all.conditions = list_concat(all.conditions, conditions);
        for (OpExpr *condition : Each<OpExpr>(conditions))
            if (const auto limit = limit_in(root, condition);
                limit && (!window->limit || limit->expected < window->limit->expected))
                window->limit = limit;
        contains(list_of(top->pathtarget->exprs, conditions), [&](Node *node) {
            if (IsA(node, WindowFunc) && castNode(WindowFunc, node)->winref == window->clause()->winref)
                intern(window->functions, node);
            return false;
        });
        all.windows = lcons(window, all.windows);
    }
    return all;
}

// The server keeps every WindowFunc out of workers, so we ask it about plain calls of their functions.
bool Windows::can_run_in_workers(PlannerInfo *root) const
{
    List *parts =
        replaced(list_of(target->exprs, conditions, root->parse->windowClause), [](Node *node) -> Node * {
            const WindowFunc *call = node_as(WindowFunc, node);
            return call != nullptr ? as_node(make_call(call->winfnoid, call->wintype,
                                                       lappend(list_copy(call->args), call->aggfilter)))
                                   : nullptr;
        });
    return is_parallel_safe(root, as_node(parts));
}

Window *Windows::limited() const
{
    Window *best = nullptr;
    double least = HUGE_VAL;
    for (Window *window : Each<Window>(windows)) {
        if (window->limit && window->limit->expected < least) {
            least = window->limit->expected;
            best = window;
        }
    }
    return best;
}

bool Windows::ignore_rows_beyond(const Window &limited) const
{
    const bool keeps_peers = limited.limit && limited.limit->kind != core::RankKind::row_number;
    for (const Window *window : Each<Window>(windows)) {
        if (!equal(window->clause()->partitionClause, limited.clause()->partitionClause) ||
            !equal(window->clause()->orderClause, limited.clause()->orderClause))
            return false;
        for (const WindowFunc *function : Each<WindowFunc>(window->functions))
            if (!looks_only_back(function, window->clause(), keeps_peers))
                return false;
    }
    return true;
}

} // namespace temporal::aggregate
