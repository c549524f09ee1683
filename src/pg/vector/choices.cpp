#include "pg/vector/choices.hpp"

namespace temporal {

namespace {

// A Part computes its values by decide(rows, results, space for selections).
template <typename Decide>
class Part final : public VectorExpr {
public:
    explicit Part(Decide decide) : decide_(decide) {}

    Vector evaluate(Selection rows) override
    {
        results_.begin();
        decide_(rows, results_, undecided_);
        return results_.vector();
    }

private:
    Decide decide_;
    SelectionSpace undecided_;
    VectorSpace results_;
};

template <typename Decide>
VectorExpr *make_part(Decide decide)
{
    return create<Part<Decide>>(decide);
}

// AND is decided by a false argument, and OR by a true one. Failing that, a NULL argument makes either NULL.
VectorExpr *make_connective(bool decisive, std::span<VectorExpr *> arguments)
{
    return make_part([=](Selection rows, VectorSpace &results, SelectionSpace &undecided) {
        ByRow<bool> met_null{};
        for (VectorExpr *argument : arguments) {
            const Vector values = argument->evaluate(rows);
            rows = undecided.select(rows, [&](size_t i) {
                results.values[i] = BoolGetDatum(decisive);
                met_null[i] |= values.nulls[i];
                return values.nulls[i] || DatumGetBool(values.values[i]) != decisive;
            });
        }
        for (const size_t i : rows)
            results.set(i, {BoolGetDatum(!decisive), met_null[i]});
    });
}

} // namespace

VectorExpr *make_logic(BoolExprType operation, std::span<VectorExpr *> arguments)
{
    if (operation != NOT_EXPR)
        return make_connective(operation == OR_EXPR, arguments);
    return make_part([=](Selection rows, VectorSpace &results, SelectionSpace &) {
        const Vector values = arguments[0]->evaluate(rows);
        for (const size_t i : rows)
            results.set(i, {BoolGetDatum(!values.is_true(i)), values.nulls[i]});
    });
}

VectorExpr *make_null_test(VectorExpr *argument, bool wants_null)
{
    return make_part([=](Selection rows, VectorSpace &results, SelectionSpace &) {
        const Vector values = argument->evaluate(rows);
        for (const size_t i : rows)
            results.values[i] = BoolGetDatum(values.nulls[i] == wants_null);
    });
}

VectorExpr *make_coalesce(std::span<VectorExpr *> arguments)
{
    return make_part([=](Selection rows, VectorSpace &results, SelectionSpace &undecided) {
        for (VectorExpr *argument : arguments) {
            const Vector values = argument->evaluate(rows);
            rows = undecided.select(rows, [&](size_t i) {
                results.values[i] = values.values[i];
                return values.nulls[i];
            });
        }
        for (const size_t i : rows)
            results.set_null(i);
    });
}

VectorExpr *make_case(std::span<VectorExpr *> conditions, std::span<VectorExpr *> branches)
{
    assert(branches.size() == conditions.size() + 1);
    return make_part([=](Selection rows, VectorSpace &results, SelectionSpace &undecided) {
        const auto take = [&](VectorExpr *branch, Selection chosen) {
            const Vector values = branch->evaluate(chosen);
            for (const size_t i : chosen)
                results.set(i, values[i]);
        };
        for (size_t number = 0; number < conditions.size(); number++) {
            const Vector holds = conditions[number]->evaluate(rows);
            SelectionSpace chosen; // NOLINT: filled as far as it is read
            take(branches[number], chosen.select(rows, [&](size_t i) { return holds.is_true(i); }));
            rows = undecided.select(rows, [&](size_t i) { return !holds.is_true(i); });
        }
        take(branches.back(), rows);
    });
}

} // namespace temporal
