#include "pg/input/row_loader.hpp"

#include "pg/internals/executor_state.hpp"

namespace temporal {

using core::Row;

RowLoader::RowLoader(const InputPlan &plan, PlanState *parent)
    : workspace_(parent), scan_(plan.child, workspace_, plan.row_by_row),
      evaluator_(workspace_, scan_.columns()), guards_(evaluator_, plan.guards),
      operands_(evaluator_.compile_all(plan.period)),
      key_expressions_(create_array<Key>(list_length(plan.keys))),
      column_expressions_(create_array<VectorExpr *>(list_length(plan.columns))), risk_(plan.risk),
      period_(plan.period_form, plan.order, plan.period, parent),
      columns_(plan.columns, plan.decimals, plan.header),
      keys_(plan.key_forms, plan.keys, columns_, plan.keys_stored, workspace_.context),
      null_keys_match_(plan.null_keys_match), keeps_unmatchable_(plan.keeps_unmatchable),
      sequenced_(plan.sequenced), keys_all_rows_(plan.keys_all_rows),
      numbers_(plan.numbers_rows ? create<VectorSpace>() : nullptr),
      // Workers may exchange their rows, so each has numbers of its own.
      next_number_(static_cast<uint64>(ParallelWorkerNumber + 1) << 48),
      operand_values_(create_array<Vector>(operands_.size())),
      key_values_(create_array<Vector>(key_expressions_.size())),
      column_values_(create_array<Vector>(column_expressions_.size()))
{
    assert(risk_ == Risk::none || !sequenced_);
    for (int i = 0; i < list_length(plan.keys); i++) {
        Expr *key = nth<Expr>(plan.keys, i);
        key_expressions_[i] = {evaluator_.compile(key),
                               IsA(without_relabel(key), Var) ? nullptr : create<VectorSpace>()};
    }
    for (auto i = static_cast<int>(keys_.stored()); i < list_length(plan.columns) - plan.numbers_rows; i++)
        column_expressions_[i] =
            evaluator_.compile(nth<Expr>(plan.columns, i),
                               bms_is_member(i, plan.decimals) ? NumericForm::decimal : NumericForm::datum);

    if (risk_ != Risk::none)
        parameters_at_risk_ = parameters_read(list_of(plan.guards, plan.period));
    tentative_ = create_array<Tentative>(bms_num_members(plan.tentative)).first(0);
    for (int i = -1; (i = bms_next_member(plan.tentative, i)) >= 0;) {
        const Risk risk = risk_of(list_nth(plan.columns, i));
        if (risk == Risk::none)
            continue;
        tentative_risk_ = std::max(tentative_risk_, risk);
        parameters_at_risk_ =
            bms_join(parameters_at_risk_, parameters_read(list_of(list_nth(plan.columns, i))));
        append(tentative_,
               {static_cast<size_t>(i), std::exchange(column_expressions_[i], nullptr), create<VectorSpace>()});
    }
    List *expressions = list_of(plan.guards, plan.period, plan.keys, plan.columns);
    parameters_ = bms_union(parameters_read(expressions), plan.child->plan->allParam);
    contains(expressions, [&](Node *node) {
        if (const SubPlan *subplan = node_as(SubPlan, node))
            parameters_ = bms_add_members(
                parameters_, exec_subplan_get_plan(parent->state->es_plannedstmt, subplan)->extParam);
        return false;
    });
}

void RowLoader::restart(Bitmapset *changed_parameters)
{
    waiting_ = {};
    scan_.restart(changed_parameters);
}

bool RowLoader::load(core::RowBuffer &into, size_t limit, bool lends)
{
    while (!into.is_full(limit)) {
        if (waiting_.empty()) {
            const Selection rows = scan_.take(evaluator_.portion());
            if (rows.empty())
                return false;
            prepare(rows);
        } else if (!store(into, limit, lends)) {
            break;
        }
    }
    return true;
}

void RowLoader::prepare(Selection rows)
{
    evaluator_.reset();
    has_inert_rows_ = false;
    if (risk_ != Risk::none && !unmatchable_)
        read_periods_at_risk(rows);
    else
        read_periods(rows, evaluate_period(rows));
    evaluate_keys(rows);
    waiting_ = has_inert_rows_
                   ? wanted_.select(rows, [&](size_t i) { return headers_[i].group != core::no_group; })
                   : rows;

    std::copy_n(key_values_.begin(), keys_.stored(), column_values_.begin());
    for (size_t i = 0; i < column_expressions_.size(); i++)
        if (column_expressions_[i] != nullptr)
            column_values_[i] = column_expressions_[i]->evaluate(waiting_);
    if (!tentative_.empty() && !waiting_.empty())
        evaluate_tentative_columns();
    if (numbers_ != nullptr) {
        for (const size_t i : waiting_)
            numbers_->values[i] = next_number_++;
        column_values_.back() = numbers_->vector();
    }
}

void RowLoader::evaluate_tentative_columns()
{
    if (parameters_at_risk_ != nullptr)
        ExecSetParamPlanMulti(parameters_at_risk_, workspace_.context);
    const auto evaluate = [&](Selection rows) {
        for (const Tentative &tentative : tentative_)
            column_values_[tentative.column] = tentative.expression->evaluate(rows);
    };
    const auto succeeds = [&](Selection rows) {
        ResetExprContext(workspace_.context);
        return can_attempt(tentative_risk_) && attempt(tentative_risk_, [&] { evaluate(rows); });
    };
    if (succeeds(waiting_))
        return;

    ByRow<bool> failed{};
    evaluate(scratch_.select(
        waiting_, [&](size_t i) { return !(failed[i] = !succeeds(Selection(all_places).subspan(i, 1))); }));
    for (const Tentative &tentative : tentative_) {
        Vector &values = column_values_[tentative.column];
        tentative.padded->begin();
        for (const size_t i : waiting_)
            tentative.padded->set(i, failed[i] ? NullableDatum{0, true} : values[i]);
        values = tentative.padded->vector();
    }
    for (const size_t i : waiting_)
        headers_[i].flags |= failed[i] ? Row::inexact : 0;
}

// Returns the rows that pass the guards. The others need a period only if they will be padded for it.
Selection RowLoader::evaluate_period(Selection rows)
{
    const Selection passing = unmatchable_ ? Selection() : guards_.apply(rows);
    for (size_t i = 0; i < operands_.size(); i++)
        operand_values_[i] = operands_[i]->evaluate(sequenced_ && keeps_unmatchable_ ? rows : passing);
    return passing;
}

void RowLoader::read_periods(Selection rows, Selection passing)
{
    const Selection timed = sequenced_ && keeps_unmatchable_ ? rows : passing;
    MemoryContext scratch = workspace_.context->ecxt_per_tuple_memory;
    MemoryContext caller = MemoryContextSwitchTo(scratch);
    for (const size_t i : period_.read_usual(operand_values_, timed, headers_.data(), scratch_)) {
        set_period(i, period_.read(operand_values_, i));
        reset_if_used(scratch);
    }
    MemoryContextSwitchTo(caller);

    for (size_t next = 0, passed = 0; next - passed < rows.size() - passing.size(); next++) {
        if (passed < passing.size() && passing[passed] == rows[next])
            passed++;
        else if (timed.size() == rows.size())
            make_inert(rows[next]);
        else
            set_period(rows[next], {});
    }
}

// Errors are rare, so the whole vector is tried first.
void RowLoader::read_periods_at_risk(Selection rows)
{
    // The plan that gives a parameter its value could not go on after an error, so it runs outside the attempt.
    if (parameters_at_risk_ != nullptr)
        ExecSetParamPlanMulti(parameters_at_risk_, workspace_.context);
    Selection passing;
    if (can_attempt(risk_) && attempt(risk_, [&] { passing = evaluate_period(rows); })) {
        read_periods(rows, passing);
    } else if (rows.size() == 1) {
        ResetExprContext(workspace_.context);
        set_period(rows[0], meets_all);
    } else {
        for (size_t i = 0; i < rows.size(); i++)
            read_periods_at_risk(rows.subspan(i, 1));
    }
}

void RowLoader::set_period(size_t row, const Reading &reading)
{
    Row &header = headers_[row] = {.first = 0, .last = 0, .group = core::only_group, .flags = 0, .nulls = 0};
    if (ranks_ != nullptr)
        ranks_->set_bounds(header, reading);
    else if (reading.kind == Reading::none)
        header.set_interval(0, 0);
    else
        header.set_bounds(reading.bounds);
    if (reading.kind == Reading::doubtful)
        header.flags |= Row::inexact;
    if (reading.kind == Reading::none) {
        make_inert(row);
        if (sequenced_ || !keeps_unmatchable_)
            header.group = core::no_group;
    }
}

void RowLoader::make_inert(size_t row)
{
    headers_[row].flags |= Row::inert;
    has_inert_rows_ = true;
}

// No key is computed for a row that is known to match nothing, so none raises an error for it.
void RowLoader::evaluate_keys(Selection rows)
{
    const auto is_inert = [&](size_t i) { return headers_[i].is(Row::inert); };
    const Selection hopeful = has_inert_rows_ && !keys_all_rows_
                                  ? scratch_.select(rows, [&](size_t i) { return !is_inert(i); })
                                  : rows;
    for (size_t number = 0; number < key_expressions_.size(); number++) {
        const Key &key = key_expressions_[number];
        Vector &values = key_values_[number] = key.expression->evaluate(hopeful);
        if (key.padded != nullptr && hopeful.size() < rows.size()) {
            key.padded->begin();
            for (const size_t i : rows)
                key.padded->set(i, is_inert(i) ? NullableDatum{0, true} : values[i]);
            values = key.padded->vector();
        }
        if (!values.may_have_nulls() || null_keys_match_ || keys_.nulls_match(number))
            continue;
        for (const size_t i : hopeful) {
            if (!values.nulls[i])
                continue;
            make_inert(i);
            // Bounds that have gone to be ranked must come back with their row.
            if (!keeps_unmatchable_ && ranks_ == nullptr)
                headers_[i].group = core::no_group;
        }
    }
}

// Returns false if rows have been lent whose values would not outlast the next vector.
bool RowLoader::store(core::RowBuffer &into, size_t limit, bool lends)
{
    const size_t old_rows = into.size();
    Selection selected = waiting_.first(std::min(waiting_.size(), into.room(limit)));
    core::RowSpan rows = into.add(selected.size());
    size_t count = 0;
    for_each_place(selected, [&](size_t i) { rows[count++] = headers_[i]; });

    MemoryContext scratch = workspace_.context->ecxt_per_tuple_memory;
    MemoryContext caller = MemoryContextSwitchTo(scratch);
    const bool has_long_values = columns_.store(rows, column_values_, selected);
    if (has_long_values && !lends) {
        // The long values may fill the buffer before all these rows are in it.
        count = 0;
        do {
            columns_.copy_long_values(rows[count++], into);
            reset_if_used(scratch);
        } while (count < rows.size() && into.footprint() - (rows.size() - count) * into.row_cost() < limit);
        into.truncate(old_rows + count);
    }
    MemoryContextSwitchTo(caller);
    reset_if_used(scratch);

    rows = rows.subspan(0, count);
    keys_.hash(rows, key_values_, take_front(waiting_, count));
    for (size_t i = 0; has_inert_rows_ && i < count; i++)
        if (rows[i].is(Row::inert))
            rows[i].group = core::no_group;
    return !has_long_values || !lends;
}

} // namespace temporal
