// Calls the functions of one aggregate, as the server's Agg node would. The caller keeps the states.
//
// Each state lives in the per-tuple memory of an ExprContext, its owner, which also gets the callbacks that the
// functions register.
#pragma once

#include "pg/internals/executor_state.hpp"

namespace temporal {

class GeneralAggregate {
public:
    struct State {
        NullableDatum datum;
        bool awaits_first; // A strict transition function starts from the first value.
    };

    // Returns whether internal states can be serialized and combined, and makes the plan depend on that.
    static bool can_combine(PlannerInfo *root, const Aggref *call);

    // An aggregate with an inverse has a second set of functions, and a state type of their own that the call
    // must name. As the inverse, advance() takes a row out, and gives a NULL state if it cannot.
    enum class Functions : uint8 { plain, moving, inverse };

    GeneralAggregate(Aggref *call, const AggregateCaller &caller, Functions which = Functions::plain);
    // Makes an aggregate that folds numerics by a function of two.
    GeneralAggregate(Oid function, const AggregateCaller &caller);

    bool has_internal_state() const { return call_ != nullptr && call_->aggtranstype == INTERNALOID; }
    // These check the right to the functions for internal states, which the server needs only for workers.
    void prepare_to_serialize();
    void prepare_to_combine();

    // These make a state in the current memory context. An internal one cannot be copied once it has a value.
    State initial_state() const { return copy_state({initial_, initial_.isnull}); }
    State copy_state(State state) const;

    // The arguments of a row go here before advance() is called.
    NullableDatum &argument(size_t number) const { return transition_->args[number + 1]; }
    // The transition function may leave garbage in the current memory context.
    void advance(State &state, ExprContext *owner) const;

    // Serializing may use up the state, and so may a final function.
    NullableDatum serialize(NullableDatum state, ExprContext *owner) const;
    // The combine function may keep what it is given, so the current memory context must be the owner's.
    NullableDatum combine(NullableDatum state, Datum serialized, ExprContext *owner) const;
    // These return the aggregate's value, or what a worker sends on, perhaps in the current memory context.
    NullableDatum value_of(NullableDatum state, ExprContext *owner) const;
    NullableDatum partial_value_of(NullableDatum state, ExprContext *owner) const;

private:
    FunctionCallInfo prepare_call(Oid function, Expr *expression, int arguments, Oid collation) const;
    NullableDatum invoke(FunctionCallInfo call, ExprContext *owner) const;

    AggregateCaller caller_;
    Aggref *call_ = nullptr;
    FunctionCallInfo transition_;
    FunctionCallInfo final_ = nullptr;
    FunctionCallInfo serialize_ = nullptr;
    FunctionCallInfo deserialize_ = nullptr;
    FunctionCallInfo combine_ = nullptr;
    NullableDatum initial_{0, true};
    int16 length_ = -1;
    int16 result_length_ = -1;
    bool by_value_ = false;
};

} // namespace temporal
