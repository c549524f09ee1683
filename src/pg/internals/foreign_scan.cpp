#include "pg/internals/foreign_scan.hpp"

namespace temporal {

void give_query_to_scan(ForeignScan *scan, PlannedStmt *statement, char *text, List *columns, List *parameters)
{
    // postgres_fdw keeps the text, the numbers of the columns, the size of a batch and, for a join, a line for
    // EXPLAIN in which each number is an entry of the range table.
    List *before = scan->fdw_private;
    if (list_length(before) != 3 || !IsA(linitial(before), String) || !IsA(lthird(before), Integer))
        elog(ERROR, "the plan of postgres_fdw has an unknown form");

    // This entry only names the columns, in EXPLAIN and in the error for a value that cannot be read.
    RangeTblEntry *names = makeNode(RangeTblEntry);
    names->rtekind = RTE_RESULT;
    names->eref = makeAlias("sequenced", NIL);
    statement->rtable = lappend(statement->rtable, names);
    List *numbers = NIL;
    for (TargetEntry *column : Each<TargetEntry>(columns)) {
        names->eref->colnames = lappend(names->eref->colnames, makeString(column->resname));
        numbers = lappend_int(numbers, column->resno);
        add_target(scan->fdw_scan_tlist,
                   as_expr(makeVarFromTargetEntry(list_length(statement->rtable), column)));
    }
    // The scans of several partitions may share their target list.
    scan->scan.plan.targetlist = copy_of(scan->scan.plan.targetlist);
    for (TargetEntry *output : Each<TargetEntry>(scan->scan.plan.targetlist))
        output->expr = as_expr(makeVarFromTargetEntry(INDEX_VAR, nth<TargetEntry>(columns, output->resno - 1)));

    scan->fdw_private = list_of(makeString(text), numbers, lthird(before),
                                makeString(psprintf("Sequenced query on (%u)", scan->scan.scanrelid)));
    scan->fdw_exprs = parameters;
    scan->scan.plan.qual = scan->fdw_recheck_quals = NIL;
    scan->scan.scanrelid = 0;
}

} // namespace temporal
