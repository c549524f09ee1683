#include "pg/input/risk.hpp"

#include "pg/period/time_type.hpp"

namespace temporal {

namespace {

// The functions of any other type may run a user's code, or read the catalogs.
bool is_plain_data(Oid type)
{
    constexpr std::array<Oid, 9> others{TEXTOID, VARCHAROID, BPCHAROID, JSONOID,  JSONBOID,
                                        INETOID, CIDROID,    UUIDOID,   TIMETZOID};
    return is_quantity(type) || std::ranges::count(others, getBaseType(type)) > 0;
}

// These functions have a result for all arguments, although the catalog does not call them leakproof.
bool is_total(const Function &call)
{
    return call.is_any_of({F_NUMERIC_EQ, F_NUMERIC_NE, F_NUMERIC_LT, F_NUMERIC_LE, F_NUMERIC_GT, F_NUMERIC_GE,
                           F_DATE_TIMESTAMP, F_DATE_TIMESTAMPTZ, F_MASKLEN}) ||
           (call.is_any_of({F_LOWER_TEXT, F_UPPER_TEXT}) && OidIsValid(call.collation));
}

Risk risk_of_call(const Function &call, Oid result)
{
    if (call.oid >= FirstGenbkiObjectId)
        return Risk::anything;
    if (get_func_leakproof(call.oid) || is_total(call) ||
        call.is_any_of({F_LOWER_ANYRANGE, F_UPPER_ANYRANGE, F_ISEMPTY_ANYRANGE, F_LOWER_INF_ANYRANGE,
                        F_UPPER_INF_ANYRANGE, F_ENUM_EQ, F_ENUM_NE, F_NOW}))
        return Risk::none;

    bool of_times = TypeCategory(result) == TYPCATEGORY_DATETIME;
    for (const Node *argument : Each<Node>(call.arguments)) {
        if (!is_plain_data(exprType(argument)))
            return Risk::anything;
        of_times |= TypeCategory(exprType(argument)) == TYPCATEGORY_DATETIME;
    }
    // A function of times is stable because of the time zone. Other stable ones look into the database.
    const char volatility = func_volatile(call.oid);
    const bool computes = volatility == PROVOLATILE_IMMUTABLE || (volatility == PROVOLATILE_STABLE && of_times);
    return computes && is_plain_data(result) ? Risk::values : Risk::anything;
}

Risk own_risk_of(Node *node)
{
    switch (nodeTag(node)) {
    case T_Var:
    case T_Const:
    case T_Param:
    case T_List:
    case T_RelabelType:
    case T_BoolExpr:
    case T_BooleanTest:
    case T_NullTest:
    case T_CoalesceExpr:
    case T_CaseExpr:
    case T_CaseWhen:
    case T_CaseTestExpr:
    case T_SQLValueFunction:
        return Risk::none;
    case T_MinMaxExpr:
        return is_plain_data(exprType(node)) ? Risk::none : Risk::anything;
    case T_CoerceViaIO:
        return is_plain_data(exprType(node)) &&
                       is_plain_data(exprType(as_node(castNode(CoerceViaIO, node)->arg)))
                   ? Risk::values
                   : Risk::anything;
    case T_ScalarArrayOpExpr:
        return risk_of_call({get_opcode(castNode(ScalarArrayOpExpr, node)->opno),
                             list_of(nth<Expr>(castNode(ScalarArrayOpExpr, node)->args, 0))},
                            BOOLOID);
    case T_NullIfExpr:
    case T_DistinctExpr: {
        const auto *comparison = reinterpret_cast<const OpExpr *>(node);
        return risk_of_call({get_opcode(comparison->opno), comparison->args}, BOOLOID);
    }
    case T_FuncExpr:
    case T_OpExpr:
        return risk_of_call(call_of(node), exprType(node));
    default:
        return Risk::anything;
    }
}

bool is_about_a_value(int code)
{
    return ERRCODE_TO_CATEGORY(code) == ERRCODE_DATA_EXCEPTION || code == ERRCODE_FEATURE_NOT_SUPPORTED ||
           code == ERRCODE_INDETERMINATE_COLLATION;
}

bool is_from_outside(int code)
{
    constexpr std::array categories{ERRCODE_OPERATOR_INTERVENTION, ERRCODE_INSUFFICIENT_RESOURCES,
                                    ERRCODE_TRANSACTION_ROLLBACK, ERRCODE_SYSTEM_ERROR};
    return std::ranges::count(categories, ERRCODE_TO_CATEGORY(code)) > 0 || code == ERRCODE_LOCK_NOT_AVAILABLE;
}

// In the leader of a parallel query, any check for interrupts may raise the error of a worker. If we took that
// for an error of the work, the leader would wait for the dead worker forever. The server raises it without
// calling the context callbacks that were added since the query began, so a callback can tell the two apart.
class OwnErrors {
public:
    // This must be called inside PG_TRY(), whose end takes the callback away again.
    void watch()
    {
        callback_ = {error_context_stack, note, this};
        error_context_stack = &callback_;
    }

    bool include(int code) const { return code == last_code_ || !ParallelContextActive(); }

private:
    static void note(void *errors)
    {
        const int category = ERRCODE_TO_CATEGORY(geterrcode());
        if (category != ERRCODE_SUCCESSFUL_COMPLETION && category != ERRCODE_WARNING)
            static_cast<OwnErrors *>(errors)->last_code_ = geterrcode();
    }

    ErrorContextCallback callback_{};
    volatile int last_code_ = ERRCODE_SUCCESSFUL_COMPLETION;
};

bool attempt_in_place(void (*work)(void *), void *argument)
{
    MemoryContext memory = CurrentMemoryContext;
    OwnErrors own_errors;
    volatile bool succeeded = true;
    PG_TRY();
    {
        own_errors.watch();
        work(argument);
    }
    PG_CATCH();
    {
        if (!is_about_a_value(geterrcode()) || !own_errors.include(geterrcode()))
            PG_RE_THROW();
        MemoryContextSwitchTo(memory);
        FlushErrorState();
        succeeded = false;
    }
    PG_END_TRY();
    return succeeded;
}

// The subtransaction writes nothing, so it takes no transaction ID and works on a standby.
bool attempt_in_subtransaction(void (*work)(void *), void *argument)
{
    MemoryContext memory = CurrentMemoryContext;
    ResourceOwner owner = CurrentResourceOwner;
    OwnErrors own_errors;
    volatile bool succeeded = true;
    ErrorData *volatile to_pass_on = nullptr;
    BeginInternalSubTransaction(nullptr);
    MemoryContextSwitchTo(memory);
    PG_TRY();
    {
        own_errors.watch();
        work(argument);
        ReleaseCurrentSubTransaction();
    }
    PG_CATCH();
    {
        MemoryContextSwitchTo(memory);
        // Any number of rows may fail, and FreeErrorData() does not free all of a copy.
        if (is_from_outside(geterrcode()) || !own_errors.include(geterrcode()))
            to_pass_on = CopyErrorData();
        FlushErrorState();
        RollbackAndReleaseCurrentSubTransaction();
        succeeded = false;
    }
    PG_END_TRY();
    MemoryContextSwitchTo(memory);
    CurrentResourceOwner = owner;
    if (to_pass_on != nullptr)
        ReThrowError(to_pass_on);
    return succeeded;
}

} // namespace

bool is_quantity(Oid type)
{
    const TimeType known = time_type_of(type);
    return known.has_arithmetic() || known.type == BOOLOID || known.type == INTERVALOID ||
           (known.type < FirstGenbkiObjectId && type_is_range(known.type));
}

Risk risk_of(const void *expression)
{
    auto *node = static_cast<Node *>(const_cast<void *>(expression));
    // A node further down the plan computes a placeholder.
    if (node == nullptr || IsA(node, PlaceHolderVar))
        return Risk::none;
    Risk risk = own_risk_of(node);
    if (risk != Risk::anything)
        walk_children(node,
                      [&](Node *child) { return (risk = std::max(risk, risk_of(child))) == Risk::anything; });
    return risk;
}

bool can_attempt(Risk risk)
{
    return risk != Risk::anything || compat::has_parallel_subtransactions || !IsInParallelMode();
}

bool attempt(Risk risk, void (*work)(void *), void *argument)
{
    assert(can_attempt(risk));
    return risk == Risk::anything ? attempt_in_subtransaction(work, argument)
                                  : attempt_in_place(work, argument);
}

} // namespace temporal
