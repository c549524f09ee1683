#include "pg/vector/calls.hpp"

#include "pg/internals/executor_state.hpp"

namespace temporal {

namespace {

Datum copy_into(MemoryContext memory, Datum value, int16 length)
{
    MemoryContext caller = MemoryContextSwitchTo(memory);
    value = datumCopy(value, false, length);
    MemoryContextSwitchTo(caller);
    return value;
}

} // namespace

bool Call::can_make(const Expr *expression)
{
    const Function call = call_of(expression);
    return OidIsValid(call.oid) && call.oid < FirstGenbkiObjectId &&
           catalog_row<FormData_pg_proc>(PROCOID, call.oid).prolang == INTERNALlanguageId;
}

Call::Call(const Evaluator &evaluator, Expr *expression)
    : evaluator_(evaluator), shortcut_(shortcut_for(expression))
{
    const Function call = call_of(expression);
    check_execute_right(call.oid, GetUserId(), OBJECT_FUNCTION);
    fmgr_info(call.oid, &function_);
    fmgr_info_set_expr(as_node(expression), &function_);
    const auto count = static_cast<short>(list_length(call.arguments));
    call_ = static_cast<FunctionCallInfo>(palloc0(SizeForFunctionCallInfo(count)));
    InitFunctionCallInfoData(*call_, &function_, count, call.collation, nullptr, nullptr);
    arguments_ = create_array<VectorExpr *>(count).first(0);
    values_ = create_array<Vector>(count);
    get_typlenbyval(exprType(as_node(expression)), &length_, &by_value_);
}

Vector Call::evaluate(Selection rows)
{
    assert(arguments_.size() == values_.size());
    results_.begin();
    for (size_t i = 0; i < arguments_.size(); i++)
        values_[i] = arguments_[i]->evaluate(rows);
    for (const Vector &argument : values_)
        if (function_.fn_strict && argument.may_have_nulls())
            rows = remaining_.select(rows, [&](size_t i) {
                if (argument.nulls[i])
                    results_.set_null(i);
                return !argument.nulls[i];
            });
    if (shortcut_ != nullptr)
        rows = shortcut_->apply(values_, rows, results_.values.data(), remaining_);
    if (!rows.empty())
        call_function(rows);
    if (shortcut_ != nullptr)
        shortcut_->learn(values_, rows, results_.vector());
    return results_.vector();
}

void Call::call_function(Selection rows)
{
    const bool unpacks = argument_form() == NumericForm::decimal;
    const bool packs = result_form() == NumericForm::decimal;
    MemoryContext scratch = evaluator_.context()->ecxt_per_tuple_memory;
    MemoryContext caller = MemoryContextSwitchTo(scratch);
    for (const size_t row : rows) {
        CHECK_FOR_INTERRUPTS();
        for (size_t i = 0; i < values_.size(); i++) {
            call_->args[i] = values_[i][row];
            if (unpacks)
                call_->args[i].value = from_decimal_form(call_->args[i].value);
        }
        call_->isnull = false;
        Datum result = FunctionCallInvoke(call_);
        if (packs && !call_->isnull)
            result = to_decimal_form(result);
        if (!by_value_ && !call_->isnull && !(packs && core::Decimal::is_packed(result)))
            result = copy_into(evaluator_.memory(), result, length_);
        results_.set(row, {result, call_->isnull});
        reset_if_used(scratch);
    }
    MemoryContextSwitchTo(caller);
}

// The expression gets a slot of its own, with just the columns that it reads.
ServerExpr::ServerExpr(const Evaluator &evaluator, Expr *expression, PlanState *parent,
                       std::span<const Vector> columns, bool is_constant)
    : evaluator_(evaluator), is_constant_(is_constant)
{
    List *read = NIL;
    Expr *over_slot = replaced(expression, [&](Node *node) -> Node * {
        const Var *var = node_as(Var, node);
        return var == nullptr ? nullptr
                              : as_node(makeVar(OUTER_VAR, static_cast<AttrNumber>(intern(read, node) + 1),
                                                var->vartype, var->vartypmod, var->varcollid, 0));
    });
    slot_ = ExecStoreAllNullTuple(MakeSingleTupleTableSlot(ExecTypeFromExprList(read), &TTSOpsVirtual));
    inputs_ = create_array<const Vector *>(list_length(read)).first(0);
    for (const Var *var : Each<Var>(read))
        append(inputs_, &columns[var->varattno - 1]);
    state_ = compile_without_jit(over_slot, parent);
    get_typlenbyval(exprType(as_node(expression)), &length_, &by_value_);
}

Vector ServerExpr::evaluate(Selection rows)
{
    results_.begin();
    ExprContext *context = evaluator_.context();
    context->ecxt_outertuple = slot_;
    NullableDatum result{};
    for (const size_t row : rows) {
        if (!is_constant_ || row == rows[0]) {
            CHECK_FOR_INTERRUPTS();
            for (size_t i = 0; i < inputs_.size(); i++) {
                slot_->tts_values[i] = inputs_[i]->values[row];
                slot_->tts_isnull[i] = inputs_[i]->nulls[row];
            }
            result.value = ExecEvalExprSwitchContext(state_, context, &result.isnull);
            if (!by_value_ && !result.isnull)
                result.value = copy_into(evaluator_.memory(), result.value, length_);
            reset_if_used(context->ecxt_per_tuple_memory);
        }
        results_.set(row, result);
    }
    return results_.vector();
}

} // namespace temporal
