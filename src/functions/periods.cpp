// Implements periods(range, step [, origin [, zone]]), which cuts the range at every origin + n * step.
//
//     cuts      -4      0       4       8        periods(int4range(-3, 7), 4, 100)
//     range       [-----------------)
//     pieces      [-----)[------)[--)
//
// A cut belongs to the piece that it starts, so a closed upper bound on a cut is a piece of its own. The
// first n is found by division, and memory does not grow with the number of pieces.
#include "functions/grids.hpp"
#include "pg/base/expressions.hpp"

namespace temporal {
namespace {

// A fault is found first and raised separately, because the planner must not fail on a call that may never run.
enum class Fault {
    none,
    range_type,
    step_type,
    zone,
    bounds,
    origin,
    infinite_step,
    stalled_step,
    part_of_day
};

Fault find_fault(const Request &request)
{
    const Axis &axis = request.axis;
    bool by_interval = axis.kind == TimeKind::calendar;

    if (axis.kind == TimeKind::unknown)
        return Fault::range_type;
    if (getBaseType(request.step_type) != (by_interval ? INTERVALOID : axis.subtype))
        return Fault::step_type;
    if (request.has_local_origin && request.zone == nullptr)
        return Fault::zone;
    // For an empty range the step is not checked, as it may have been derived from the range's duration.
    if (request.bounds.empty)
        return Fault::none;
    if (!request.bounds.are_finite(axis))
        return Fault::bounds;
    if (!axis.is_finite(request.origin))
        return Fault::origin;
    if (by_interval ? !DatumGetBool(DirectFunctionCall1(interval_finite, request.step))
                    : !axis.is_finite(request.step))
        return Fault::infinite_step;
    if (!step_advances(request))
        return Fault::stalled_step;
    if (axis.subtype == DATEOID && DatumGetIntervalP(request.step)->time % USECS_PER_DAY != 0)
        return Fault::part_of_day;
    return Fault::none;
}

const char *advice_on_step(TimeKind kind)
{
    switch (kind) {
    case TimeKind::calendar:
        return "Use a positive interval. If its fields differ in sign, it must be positive even in the "
               "shortest month and on the shortest day.";
    case TimeKind::floating:
        return "Use a step greater than zero that is not lost in rounding at the bounds or the origin.";
    default:
        return "Use a step greater than zero.";
    }
}

void check(const Request &request)
{
    Oid range_type = request.axis.range_type->type_id;

    switch (find_fault(request)) {
    case Fault::none:
        return;
    case Fault::range_type:
        ereport(
            ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
            errmsg("periods() does not support type %s", format_type_be(range_type)),
            errhint("Use a range over a built-in number type, date, time or timestamp, in its usual order."));
    case Fault::step_type:
        ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
                errmsg("cannot cut type %s by a step of type %s", format_type_be(range_type),
                       format_type_be(request.step_type)),
                errhint("Use an interval for dates and times, and a number for numbers."));
    case Fault::zone:
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("time zone not recognized"),
                errhint("Use a name from pg_timezone_names, such as 'Europe/Oslo'."));
    case Fault::bounds:
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("range must have finite bounds"),
                errhint("Intersect it with a finite range first, using the * operator."));
    case Fault::origin:
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("origin must be finite"),
                errhint("Leave the origin out to count from the lower bound."));
    case Fault::infinite_step:
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("step must be finite"),
                errhint("To get the range in one piece, use a step that is longer than the range."));
    case Fault::stalled_step:
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("step does not advance"),
                errhint("%s", advice_on_step(request.axis.kind)));
    case Fault::part_of_day:
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("step must be a whole number of days for a range of dates"),
                errhint("To cut within days, convert the range: tsrange(lower(r), upper(r))."));
    }
}

// A Cutter returns the pieces one by one. It and the request's range must live in a context that lasts for all
// the calls.
class Cutter {
public:
    explicit Cutter(const Request &request)
        : axis_(request.axis), context_(CurrentMemoryContext), start_(request.bounds.lower),
          end_(request.bounds.upper), grid_(request.bounds.empty ? nullptr : make_grid(request))
    {
        if (grid_ != nullptr)
            start_.val = keep(start_.val);
    }

    // Returns null after the last piece.
    RangeType *next()
    {
        while (grid_ != nullptr) {
            CHECK_FOR_INTERRUPTS();

            // A user's canonical function may find that nothing lies between two cuts.
            RangeType *piece = cut_off_piece();
            if (!RangeIsEmpty(piece))
                return piece;
        }
        return nullptr;
    }

private:
    RangeType *cut_off_piece()
    {
        std::optional<Datum> cut = grid_->next(start_.val);
        if (!cut) {
            grid_ = nullptr;
            return compat::make_range(axis_.range_type, start_, end_);
        }

        const TypeCacheEntry *element = axis_.range_type->rngelemtype;
        if (element->type_id != axis_.subtype)
            domain_check(*cut, false, element->type_id, &domain_cache_, context_);

        RangeType *piece =
            compat::make_range(axis_.range_type, start_,
                               RangeBound{.val = *cut, .infinite = false, .inclusive = false, .lower = false});
        if (!element->typbyval)
            pfree(DatumGetPointer(start_.val));
        start_.val = keep(*cut);
        start_.inclusive = true;
        return piece;
    }

    Datum keep(Datum value) const
    {
        const TypeCacheEntry *element = axis_.range_type->rngelemtype;
        MemoryContext caller = MemoryContextSwitchTo(context_);
        Datum copy = datumCopy(value, element->typbyval, element->typlen);
        MemoryContextSwitchTo(caller);
        return copy;
    }

    Axis axis_;
    MemoryContext context_;
    RangeBound start_; // The next piece starts here.
    RangeBound end_;
    Grid *grid_; // It is null when nothing is left.
    void *domain_cache_ = nullptr;
};

std::optional<double> estimate_rows(PlannerInfo *root, const FuncExpr *call)
{
    std::array<const Const *, 4> arguments{};
    bool all_known = true;

    for (int i = 0; i < list_length(call->args); i++) {
        Node *argument = estimate_expression_value(root, nth<Node>(call->args, i));
        if (!IsA(argument, Const))
            all_known = false;
        else if ((arguments[i] = castNode(Const, argument))->constisnull)
            return 0;
    }
    if (!all_known)
        return std::nullopt;

    auto [range, step, origin, zone] = arguments;
    Request request(DatumGetRangeTypeP(range->constvalue), step->consttype, step->constvalue,
                    origin ? std::optional(origin->constvalue) : std::nullopt);
    if (zone != nullptr)
        request.move_to_zone(TextDatumGetCString(zone->constvalue));
    if (find_fault(request) != Fault::none)
        return std::nullopt;
    return request.bounds.empty ? 0 : clamp_row_est(make_grid(request)->count());
}

} // namespace

TEMPORAL_SQL_FUNCTION(temporal_periods)
{
    if (SRF_IS_FIRSTCALL()) {
        FuncCallContext *calls = SRF_FIRSTCALL_INIT();
        MemoryContext caller = MemoryContextSwitchTo(calls->multi_call_memory_ctx);
        Request request(PG_GETARG_RANGE_P_COPY(0), get_fn_expr_argtype(fcinfo->flinfo, 1), PG_GETARG_DATUM(1),
                        PG_NARGS() > 2 ? std::optional(PG_GETARG_DATUM(2)) : std::nullopt);
        if (PG_NARGS() > 3)
            request.move_to_zone(text_to_cstring(PG_GETARG_TEXT_PP(3)));

        check(request);
        calls->user_fctx = create<Cutter>(request);
        MemoryContextSwitchTo(caller);
    }

    FuncCallContext *calls = SRF_PERCALL_SETUP();
    if (RangeType *piece = static_cast<Cutter *>(calls->user_fctx)->next())
        SRF_RETURN_NEXT(calls, RangeTypePGetDatum(piece));
    SRF_RETURN_DONE(calls);
}

TEMPORAL_SQL_FUNCTION(temporal_periods_support)
{
    SupportRequestRows *request = node_as(SupportRequestRows, PG_GETARG_POINTER(0));
    if (request == nullptr || !is_funcclause(request->node))
        PG_RETURN_POINTER(nullptr);

    std::optional<double> rows = estimate_rows(request->root, castNode(FuncExpr, request->node));
    if (!rows)
        PG_RETURN_POINTER(nullptr);
    request->rows = *rows;
    PG_RETURN_POINTER(request);
}

} // namespace temporal
