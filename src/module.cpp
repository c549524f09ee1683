// Loading the library installs its settings, hooks and nodes. Each hook calls the one that was there before.
#include "functions/hints.hpp"
#include "nodes/aggregate/planner.hpp"
#include "nodes/aggregate/windows/planner.hpp"
#include "nodes/fetch/planner.hpp"
#include "nodes/join/grouping/above/planner.hpp"
#include "nodes/join/grouping/planner.hpp"
#include "nodes/join/nearest/planner.hpp"
#include "nodes/join/planner.hpp"
#include "nodes/join/subqueries/planner.hpp"
#include "nodes/join/subqueries/reach.hpp"
#include "nodes/join/totals/planner.hpp"
#include "pg/base/settings.hpp"
#include "rewrite/planning.hpp"
#include "rewrite/safeguards.hpp"
#include "rewrite/sequenced/clip_bounds.hpp"
#include "rewrite/sequenced/rewrite.hpp"
#include "selectivity/corrections.hpp"
#include "selectivity/jit.hpp"
#include "statistics/cache/shared.hpp"

extern "C" {
PG_MODULE_MAGIC;
PGDLLEXPORT void _PG_init();
}

namespace {

using namespace temporal;

post_parse_analyze_hook_type previous_parse_hook;
planner_hook_type previous_planner_hook;
get_relation_info_hook_type previous_catalog_hook;
set_rel_pathlist_hook_type previous_table_hook;
join_search_hook_type previous_search_hook;
set_join_pathlist_hook_type previous_join_hook;
create_upper_paths_hook_type previous_upper_hook;
emit_log_hook_type previous_log_hook;

void on_parse(ParseState *state, Query *query, JumbleState *jumble)
{
    if (previous_parse_hook != nullptr)
        previous_parse_hook(state, query, jumble);
    sequenced::keep_as_query(query);
}

PlannedStmt *on_query(Query *query, const char *text, int options, ParamListInfo parameters)
{
    const JitJudge jit;
    PlannedStmt *plan = sequenced::plan_statement(
        previous_planner_hook ? previous_planner_hook : standard_planner, query, text, options, parameters);
    jit.finish(plan);
    return plan;
}

void on_catalog(PlannerInfo *root, Oid relation, bool is_parent, RelOptInfo *rel)
{
    if (previous_catalog_hook != nullptr)
        previous_catalog_hook(root, relation, is_parent, rel);
    sequenced::add_clip_bounds(root, rel);
}

void on_table(PlannerInfo *root, RelOptInfo *rel, Index index, RangeTblEntry *entry)
{
    if (previous_table_hook != nullptr)
        previous_table_hook(root, rel, index, entry);
    fetch::add_paths(root, rel, entry);
    sequenced::retire_clip_bounds(root, rel);
    correct_relation(root, rel);
    sequenced::protect_joins(root, rel);
    join::prepare_stand_in(root, rel);
    aggregate::prepare_grouping(root);
}

RelOptInfo *on_search(PlannerInfo *root, int count, List *relations)
{
    const join_search_hook_type of_server =
        enable_geqo && count >= geqo_threshold ? geqo : standard_join_search;
    return aggregate::search_joins(root, count, relations,
                                   previous_search_hook ? previous_search_hook : of_server);
}

void on_join(PlannerInfo *root, RelOptInfo *joined, RelOptInfo *outer, RelOptInfo *inner, JoinType type,
             JoinPathExtraData *extra)
{
    if (previous_join_hook != nullptr)
        previous_join_hook(root, joined, outer, inner, type, extra);
    if (!join::add_subquery_paths(root, joined, outer, inner, type, extra) &&
        !join::add_first_partner_paths(root, joined, outer, inner, type, extra))
        join::add_paths(root, joined, outer, inner, type, extra);
}

void on_upper(PlannerInfo *root, UpperRelationKind stage, RelOptInfo *input, RelOptInfo *output, void *extra)
{
    if (previous_upper_hook != nullptr)
        previous_upper_hook(root, stage, input, output, extra);
    correct_grouping(root, stage, input, output);
    if (stage == UPPERREL_FINAL)
        join::hide_cost_of_fallback(root, output);
    if (stage == UPPERREL_WINDOW)
        aggregate::add_window_paths(root, input, output);
    if (stage == UPPERREL_GROUP_AGG) {
        aggregate::add_paths(root, input, output, static_cast<GroupPathExtraData *>(extra));
        join::add_grouped_paths(root, input, output, static_cast<GroupPathExtraData *>(extra));
        join::add_totals_paths(root, input, output, static_cast<GroupPathExtraData *>(extra));
        join::add_grouping_above(root, input, output, static_cast<GroupPathExtraData *>(extra));
    }
}

void on_report(ErrorData *report)
{
    add_hint(report);
    if (previous_log_hook != nullptr)
        previous_log_hook(report);
}

} // namespace

void _PG_init()
{
    settings::define();
    if (process_shared_preload_libraries_in_progress)
        shared_store::request();
    join::register_node();
    aggregate::register_node();
    previous_parse_hook = std::exchange(post_parse_analyze_hook, on_parse);
    previous_planner_hook = std::exchange(planner_hook, on_query);
    previous_catalog_hook = std::exchange(get_relation_info_hook, on_catalog);
    previous_table_hook = std::exchange(set_rel_pathlist_hook, on_table);
    previous_search_hook = std::exchange(join_search_hook, on_search);
    previous_join_hook = std::exchange(set_join_pathlist_hook, on_join);
    previous_upper_hook = std::exchange(create_upper_paths_hook, on_upper);
    previous_log_hook = std::exchange(emit_log_hook, on_report);
    // Statements that were prepared before the library came are planned again.
    ResetPlanCache();
}
