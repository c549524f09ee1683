// Turns the rows of a child plan into the core's rows: period, hash of the keys, and the columns that are kept.
//
// It works on a vector at a time, in two steps. The first evaluates all expressions and decides which rows are
// wanted. The second stores those, in as many calls as the reader's memory requires.
#pragma once

#include "pg/input/child_scan.hpp"
#include "pg/input/keys.hpp"
#include "pg/input/ranks.hpp"
#include "pg/input/risk.hpp"
#include "pg/period/period_reader.hpp"

namespace temporal {

// This is what a plan says of one input. Its expressions read the child's columns as Vars of OUTER_VAR.
struct InputPlan {
    PlanState *child;
    PeriodForm period_form;
    RankOrder order;
    List *period;
    List *key_forms;
    List *keys;
    List *columns;                 // If keys_stored, these begin with the keys.
    Bitmapset *decimals = nullptr; // See Columns.
    // If one of these columns raises an error, it is NULL and the row is inexact. Nothing may read them then.
    Bitmapset *tentative = nullptr;
    Columns::Header header;
    List *guards = NIL; // A row that fails one matches nothing, and its period is not read.
    // If the guards or the period raise an error of this kind, the row meets every row of its key. The join's
    // own conditions then raise the error again, but only if the row has a partner.
    Risk risk = Risk::none;
    bool keys_stored = true;
    bool null_keys_match = false;
    bool keeps_unmatchable = false; // Rows that match nothing are wanted all the same.
    bool sequenced = false;         // A row without a period is dropped, and one that is padded needs its own.
    bool numbers_rows = false;      // The last column is a bigint that differs from row to row.
    bool keys_all_rows = false;     // Even a row that matches nothing has its keys computed.
    bool row_by_row = false;        // The rows are read one at a time: see ChildScan::narrow_to_next_row().
};

class RowLoader final : public UnrankedRows {
public:
    RowLoader(const InputPlan &plan, PlanState *parent);

    ChildScan &scan() { return scan_; }
    const Columns &columns() const { return columns_; }
    core::Keys keys() { return keys_.describe(columns_); }

    // Says whether the other input is empty, in which case no expression of a row needs evaluating.
    void set_unmatchable(bool unmatchable) { unmatchable_ = unmatchable; }
    bool is_unmatchable() const { return unmatchable_; }

    // Returns the numbers of the executor's parameters on which the rows depend.
    const Bitmapset *parameters() const { return parameters_; }

    bool read(core::RowBuffer &into, size_t limit) override { return load(into, limit, false); }
    bool lend(core::RowBuffer &into, size_t limit) override { return load(into, limit, true); }
    // Starts over, after these parameters have changed.
    void restart(Bitmapset *changed_parameters);

private:
    struct Key {
        VectorExpr *expression;
        VectorSpace *padded; // A computed key is NULL here for the rows that match nothing.
    };

    struct Tentative {
        size_t column;
        VectorExpr *expression;
        VectorSpace *padded;
    };

    bool load(core::RowBuffer &into, size_t limit, bool lends);
    void prepare(Selection rows);
    Selection evaluate_period(Selection rows);
    void read_periods(Selection rows, Selection passing);
    void read_periods_at_risk(Selection rows);
    void set_period(size_t row, const Reading &reading);
    void evaluate_keys(Selection rows);
    void evaluate_tentative_columns();
    void make_inert(size_t row);
    bool store(core::RowBuffer &into, size_t limit, bool lends);

    Workspace workspace_;
    ChildScan scan_;
    Evaluator evaluator_;
    Filter guards_;
    std::span<VectorExpr *> operands_;
    std::span<Key> key_expressions_;
    std::span<VectorExpr *> column_expressions_; // These are null for keys, tentative columns and numbers.
    std::span<Tentative> tentative_;
    Risk tentative_risk_ = Risk::none;
    Risk risk_;
    Bitmapset *parameters_ = nullptr;
    Bitmapset *parameters_at_risk_ = nullptr;
    PeriodReader period_;
    Columns columns_;
    KeyReader keys_;
    bool null_keys_match_;
    bool keeps_unmatchable_;
    bool sequenced_;
    bool keys_all_rows_;
    bool unmatchable_ = false;
    VectorSpace *numbers_;
    uint64 next_number_;

    // All below describes the current vector. The header of a row that is not wanted has no_group.
    ByRow<core::Row> headers_;
    bool has_inert_rows_ = false;
    std::span<Vector> operand_values_;
    std::span<Vector> key_values_;
    std::span<Vector> column_values_;
    SelectionSpace scratch_;
    SelectionSpace wanted_;
    Selection waiting_; // These rows are wanted, and not yet stored.
};

} // namespace temporal
