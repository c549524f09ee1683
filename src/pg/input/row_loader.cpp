#include "pg/input/row_loader.hpp"

#include "pg/input/ranks.hpp"
#include "pg/internals/executor_state.hpp"

namespace temporal {

using core::Row;

namespace {

Bitmapset *parameters_in(List *expressions)
{
    Bitmapset *found = nullptr;
    contains(expressions, [&](Node *node) {
        if (const Param *parameter = node_as(Param, node); parameter && parameter->paramkind == PARAM_EXEC)
            found = bms_add_member(found, parameter->paramid);
        return false;
    });
    return found;
}

} // namespace

RowLoader::RowLoader(const InputPlan &plan, PlanState *parent)
    : scan_(plan.child), context_(CreateExprContext(parent->state)), guards_(ExecInitQual(plan.guards, parent)),
      risk_(plan.risk), period_(plan.period_form, plan.order, plan.period, parent),
      columns_(plan.columns, plan.decimals, plan.header, parent),
      keys_(plan.key_forms, plan.keys, columns_, plan.keys_stored, context_, parent),
      loads_runs_(plan.guards == NIL && period_.reads_runs() && columns_.stores_runs() && keys_.hashes_runs()),
      null_keys_match_(plan.null_keys_match), keeps_unmatchable_(plan.keeps_unmatchable),
      sequenced_(plan.sequenced)
{
    assert(risk_ == Risk::none || !sequenced_);
    if (risk_ != Risk::none)
        parameters_at_risk_ = parameters_in(list_of(plan.guards, plan.period));
    List *expressions = list_of(plan.guards, plan.period, plan.keys, plan.columns);
    parameters_ = bms_union(parameters_in(expressions), plan.child->plan->allParam);
    contains(expressions, [&](Node *node) {
        if (const SubPlan *subplan = node_as(SubPlan, node))
            parameters_ = bms_add_members(
                parameters_, exec_subplan_get_plan(parent->state->es_plannedstmt, subplan)->extParam);
        return false;
    });
}

Reading RowLoader::read_at_risk()
{
    // The plan that gives a parameter its value could not go on after an error, so it runs outside the attempt.
    if (parameters_at_risk_ != nullptr)
        ExecSetParamPlanMulti(parameters_at_risk_, context_);
    Reading reading;
    const auto read = [&] { reading = passes_guards() ? period_.read(context_) : Reading{}; };
    return can_attempt(risk_) && attempt(risk_, read) ? reading : meets_all;
}

[[gnu::always_inline]] inline void RowLoader::store(core::RowBuffer &into)
{
    const bool at_risk = risk_ != Risk::none && !unmatchable_;
    bool can_match = at_risk || (!unmatchable_ && passes_guards());
    const Reading reading = at_risk                   ? read_at_risk()
                            : can_match || sequenced_ ? period_.read(context_)
                                                      : Reading{};
    can_match &= reading.kind != Reading::none;
    if (!can_match && (!keeps_unmatchable_ || (sequenced_ && reading.kind == Reading::none)))
        return;

    Row &row = into.add();
    columns_.store(row, into, context_, can_match ? 0 : keys_.stored());
    can_match = can_match && (keys_.hash(row) || null_keys_match_);
    if (!can_match && !keeps_unmatchable_) {
        into.truncate(into.size() - 1);
        return;
    }

    row.flags = 0;
    if (ranks_ != nullptr) [[unlikely]]
        ranks_->set_bounds(row, reading);
    else if (reading.kind == Reading::none)
        row.set_interval(0, 0);
    else
        row.set_bounds(reading.bounds);
    if (reading.kind == Reading::doubtful)
        row.flags |= Row::inexact;
    if (!can_match) {
        row.flags |= Row::inert;
        row.group = core::no_group;
    }
}

void RowLoader::load(TupleTableSlot *row, core::RowBuffer &into)
{
    MemoryContext row_memory = context_->ecxt_per_tuple_memory;
    context_->ecxt_outertuple = row;
    MemoryContext caller = MemoryContextSwitchTo(row_memory);
    store(into);
    MemoryContextSwitchTo(caller);
    reset_if_used(row_memory);
}

// Runs of rows with ordinary periods go a column at a time, and each row between two runs by itself.
void RowLoader::load(const PlainRows &plain, core::RowBuffer &into)
{
    for (size_t next = 0; next < plain.count; next++) {
        const size_t old_rows = into.size();
        const core::RowSpan room = into.add(plain.count - next);
        const core::RowSpan run = room.subspan(0, period_.read(room, plain, next));
        into.truncate(old_rows + run.size());
        if (!run.empty()) {
            columns_.store(run, into, plain, next);
            keys_.hash(run, plain, next);
        }
        next += run.size();
        if (next < plain.count)
            load(scan_.plain_row(next), into);
    }
}

bool RowLoader::read(core::RowBuffer &into, size_t limit)
{
    const bool loads_runs = loads_runs_ && !unmatchable_;
    while (!into.is_full(limit)) {
        TupleTableSlot *row = scan_.next();
        if (row == nullptr)
            return false;
        load(row, into);
        if (loads_runs && scan_.is_within_page() && !into.is_full(limit))
            load(scan_.next_plain(into.room(limit)), into);
    }
    return true;
}

} // namespace temporal
