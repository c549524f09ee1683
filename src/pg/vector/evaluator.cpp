#include "pg/vector/evaluator.hpp"

#include "pg/internals/executor_state.hpp"
#include "pg/vector/calls.hpp"
#include "pg/vector/choices.hpp"

namespace temporal {

namespace {

// A larger expression is left to the server, since each part takes a few kilobytes and a frame of the stack.
constexpr int most_parts = 200;

class Column final : public VectorExpr {
public:
    explicit Column(const Vector &vector) : vector_(vector) {}
    Vector evaluate(Selection) override { return vector_; }

private:
    const Vector &vector_;
};

class Constant final : public VectorExpr {
public:
    explicit Constant(NullableDatum value)
    {
        for (size_t i = 0; i < vector_size; i++)
            space_.set(i, value);
    }

    Vector evaluate(Selection) override { return space_.vector(); }

private:
    VectorSpace space_;
};

class Conversion final : public VectorExpr {
public:
    Conversion(const Evaluator &evaluator, VectorExpr *numerics, NumericForm to)
        : evaluator_(evaluator), numerics_(numerics), to_(to)
    {
    }

    Vector evaluate(Selection rows) override
    {
        const Vector from = numerics_->evaluate(rows);
        MemoryContext caller = MemoryContextSwitchTo(evaluator_.memory());
        for (const size_t i : rows)
            if (!from.nulls[i])
                values_[i] = to_ == NumericForm::decimal ? to_decimal_form(from.values[i])
                                                         : from_decimal_form(from.values[i]);
        MemoryContextSwitchTo(caller);
        return {values_.data(), from.nulls};
    }

private:
    const Evaluator &evaluator_;
    VectorExpr *numerics_;
    NumericForm to_;
    ByRow<Datum> values_;
};

bool is_var(const Node *node)
{
    return IsA(node, Var);
}

} // namespace

Evaluator::Evaluator(const Workspace &workspace, std::span<const Vector> columns)
    : workspace_(workspace), columns_(columns),
      memory_(AllocSetContextCreate(CurrentMemoryContext, "temporal_ext values", ALLOCSET_START_SMALL_SIZES))
{
}

void Evaluator::reset()
{
    reset_if_used(memory_);
}

VectorExpr *Evaluator::compile(Expr *expression, NumericForm form)
{
    const bool runs_anything = contain_volatile_functions(as_node(expression)) ||
                               (workspace_.subplans == Subplans::unknown &&
                                contains(expression, [](Node *node) { return IsA(node, SubPlan); }));
    return runs_anything || !has_at_most_nodes(expression, most_parts)
               ? leave_to_server(expression, form, false)
               : compile_part(expression, form);
}

std::span<VectorExpr *> Evaluator::compile_all(List *expressions)
{
    auto compiled = create_array<VectorExpr *>(list_length(expressions)).first(0);
    for (Expr *expression : Each<Expr>(expressions))
        append(compiled, compile(expression));
    return compiled;
}

VectorExpr *Evaluator::compile_part(Expr *expression, NumericForm form)
{
    expression = without_relabel(expression);
    if (const Var *var = node_as(Var, expression))
        return converted(create<Column>(columns_[var->varattno - 1]), NumericForm::datum, form);
    if (const Const *constant = node_as(Const, expression)) {
        const bool packs = form == NumericForm::decimal && !constant->constisnull;
        return create<Constant>(NullableDatum{
            packs ? to_decimal_form(constant->constvalue) : constant->constvalue, constant->constisnull});
    }
    if (!contains(expression, is_var))
        return leave_to_server(expression, form, true);
    if (Call::can_make(expression))
        return compile_call(expression, form);
    VectorExpr *choice = compile_choice(expression, form);
    return choice != nullptr ? choice : leave_to_server(expression, form, false);
}

VectorExpr *Evaluator::compile_call(Expr *expression, NumericForm form)
{
    Call *call = create<Call>(*this, expression);
    for (Expr *argument : Each<Expr>(call_of(expression).arguments))
        call->add_argument(compile_part(argument, call->argument_form()));
    note_result(exprType(as_node(expression)));
    return converted(call, call->result_form(), form);
}

// Returns null unless the expression is AND, OR, NOT, a NULL test, COALESCE or a CASE without an operand.
VectorExpr *Evaluator::compile_choice(Expr *expression, NumericForm form)
{
    const auto parts_of = [&](List *expressions, NumericForm in_form) {
        auto parts = create_array<VectorExpr *>(list_length(expressions)).first(0);
        for (Expr *part : Each<Expr>(expressions))
            append(parts, compile_part(part, in_form));
        return parts;
    };
    if (const BoolExpr *logic = node_as(BoolExpr, expression))
        return make_logic(logic->boolop, parts_of(logic->args, NumericForm::datum));
    if (const NullTest *test = node_as(NullTest, expression); test && !test->argisrow)
        return make_null_test(compile_part(test->arg, NumericForm::datum), test->nulltesttype == IS_NULL);
    if (const CoalesceExpr *coalesce = node_as(CoalesceExpr, expression))
        return make_coalesce(parts_of(coalesce->args, form));

    const CaseExpr *choice = node_as(CaseExpr, expression);
    if (choice == nullptr || choice->arg != nullptr)
        return nullptr;
    List *conditions = NIL;
    List *results = NIL;
    for (const CaseWhen *branch : Each<CaseWhen>(choice->args)) {
        conditions = lappend(conditions, branch->expr);
        results = lappend(results, branch->result);
    }
    return make_case(parts_of(conditions, NumericForm::datum),
                     parts_of(lappend(results, choice->defresult), form));
}

VectorExpr *Evaluator::leave_to_server(Expr *expression, NumericForm form, bool is_constant)
{
    if (!is_constant)
        note_result(exprType(as_node(expression)));
    return converted(create<ServerExpr>(*this, expression, workspace_.parent, columns_, is_constant),
                     NumericForm::datum, form);
}

VectorExpr *Evaluator::converted(VectorExpr *part, NumericForm from, NumericForm to)
{
    return from == to ? part : create<Conversion>(*this, part, to);
}

void Evaluator::note_result(Oid type)
{
    has_long_results_ |=
        get_typlen(type) < 0 && type != NUMERICOID && !(type < FirstGenbkiObjectId && type_is_range(type));
}

Bitmapset *columns_read(List *expressions)
{
    Bitmapset *columns = nullptr;
    contains(expressions, [&](Node *node) {
        if (is_var(node))
            columns = bms_add_member(columns, castNode(Var, node)->varattno - 1);
        return false;
    });
    return columns;
}

Bitmapset *parameters_read(List *expressions)
{
    Bitmapset *found = nullptr;
    contains(expressions, [&](Node *node) {
        if (const Param *parameter = node_as(Param, node); parameter && parameter->paramkind == PARAM_EXEC)
            found = bms_add_member(found, parameter->paramid);
        return false;
    });
    return found;
}

} // namespace temporal
