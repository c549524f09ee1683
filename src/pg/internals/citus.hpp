// What we know of Citus: its list of tables, its flag to the planner, and the names of its nodes.
#pragma once

#include "pg/base/expressions.hpp"

namespace temporal {

// Returns whether this database has the extension.
bool has_citus();

// Returns whether the entry is a distributed table, a reference table, or a local one that Citus manages.
bool is_citus_table(const RangeTblEntry *entry);

// Returns the column by which the entry's table is distributed, or null if it has none.
const Var *distribution_column(const RangeTblEntry *entry);

// Returns whether the options are those for a piece of a query that reads the results of other pieces. Only a
// plan of Citus finds those.
constexpr bool reads_intermediate_results(int options)
{
    constexpr int force_distributed = 0x080000;
    return (options & force_distributed) != 0;
}

// A plan that raises stands for one that needs the values of its parameters.
enum class CitusPlan : uint8 { none, runs, raises };

CitusPlan kind_of_citus_plan(const PlannedStmt *statement);

} // namespace temporal
