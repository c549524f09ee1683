// Each aggregate of a query is computed by a method of its own. These functions choose it while planning.
#pragma once

#include "nodes/common/states/native_aggregates.hpp"

namespace temporal::aggregate {

enum class Method : uint8 {
    native,     // The core has a state for it.
    general,    // Its own functions fill the tree.
    inverse,    // Its own functions add each row and take it out again. Where that is not exact, it is general.
    distinct,   // It is native or general, over one row of each value.
    percentile, // This and the next two pick rows from the ordered set of the valid rows.
    mode,
    element,
    list,   // Its own functions read all rows of each piece, in its order.
    server, // Only an Agg node above ours can compute it.
};

// This says which part of an array_agg is read. Places count from 1.
struct Elements {
    int32 first = 1;
    int32 last = 1;
    bool is_slice = false;
    bool from_end = false;
};

struct Computation {
    Method method = Method::server;
    Elements elements{};
};

// Returns what there is to compute in the expressions, each once. A *call* is an Aggref, or a subscript that
// picks from an array_agg, which is then never built.
List *calls_in(List *expressions);
Aggref *aggregate_in(Expr *call);

// Methods that rest on an inverse function are chosen only if the caller allows them.
Computation computation_of(PlannerInfo *root, Expr *call, bool allows_inverse);

// Returns the expressions that are stored for a call. A native one takes at most one value, NULL if its FILTER
// fails. Any other takes a value that is NULL if its FILTER fails, if it has one, and then its arguments.
List *inputs_of(Expr *call, Method method);

// Returns the native form that an aggregate would have without its DISTINCT.
std::optional<NativeForm> native_form_beneath(const Aggref *call);

// Returns whether the aggregate is percentile_cont, over a number or an interval.
bool interpolates(const Aggref *call);

} // namespace temporal::aggregate
