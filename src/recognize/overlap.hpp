// Finds, among the conditions of a join, one that says that two periods overlap.
//
// Every spelling is reduced to one normal form: each side has a period, and a pair can only pass if
//
//     left.start < right.end   and   right.start < left.end          (in cuts: see core/base/period.hpp)
//
// A range operator gives both halves at once. Any other spelling implies inequalities (inequality.hpp), and two
// that point in opposite directions make an overlap.
//
// A lone inequality x <= y has that form too. The lesser side has a ray, the period that starts at x and never
// ends, and the greater side has the instant y. The ray's end is a NULL constant that counts as open.
#pragma once

#include "pg/base/expressions.hpp"
#include "pg/period/period_form.hpp"

namespace temporal {

// Recheck says when the conditions as written must be evaluated, from least to most often.
enum class Recheck : uint8 {
    never,         // The periods decide every pair.
    doubtful_rows, // A pair is rechecked if it has a doubtful row, or reversed or open bounds.
    always,        // The periods only narrow the candidates.
};

struct PeriodSource {
    PeriodForm form;
    List *expressions = NIL;
    bool faces_ray = false; // The period is the instant of a lone inequality.

    bool is_ray() const;
};

struct Overlap {
    std::array<PeriodSource, 2> periods; // These are in the order of the Sides.
    RankOrder order;
    Recheck recheck = Recheck::never;
    List *clauses = NIL; // The overlap stands for these RestrictInfos.

    bool is_lone_inequality() const { return periods[0].is_ray() || periods[1].is_ray(); }
};

// Sides tells which side of a join an expression reads.
class Sides {
public:
    static constexpr int neither = -1;
    static constexpr int both = -2;

    Sides(PlannerInfo *root, Relids left, Relids right) : root_(root), relids_{left, right} {}

    // Returns 0 or 1 for an expression over one side, and `neither` for one without columns. One that is
    // volatile or has a subquery counts as reading both, since it cannot be evaluated once for each row.
    int of(Expr *expression) const;
    PlannerInfo *root() const { return root_; }

private:
    PlannerInfo *root_;
    std::array<Relids, 2> relids_;
};

enum class LoneInequalities : uint8 { ignored, accepted };

// Returns the Overlaps among these RestrictInfos, the most plausible first, up to a small number. Lone
// inequalities are returned only if they are accepted and there is nothing else.
List *find_overlaps(const Sides &sides, List *clauses, LoneInequalities lone = LoneInequalities::ignored);

// Returns how to read the period of a range-valued expression.
PeriodSource period_of_range(Expr *range);
// Returns the order of a range type's bounds.
RankOrder order_of_bounds(Oid range_type);
// Does the same if they need ranks, and otherwise returns no order.
RankOrder order_of_range(Oid range_type);

} // namespace temporal
