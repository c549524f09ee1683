#include "pg/internals/citus.hpp"

#include "pg/base/plans.hpp"

namespace temporal {

namespace {

Oid list_of_tables()
{
    return get_relname_relid("pg_dist_partition", PG_CATALOG_NAMESPACE);
}

// Returns the distribution column if Citus lists the table. It is null for a table that is not divided.
std::optional<Var *> look_up(const RangeTblEntry *entry)
{
    assert(has_citus());
    if (entry->rtekind != RTE_RELATION || entry->relid < FirstNormalObjectId)
        return std::nullopt;
    const Oid index = get_relname_relid("pg_dist_partition_logical_relid_index", PG_CATALOG_NAMESPACE);
    ScanKeyData key;
    ScanKeyInit(&key, 1, BTEqualStrategyNumber, F_OIDEQ, ObjectIdGetDatum(entry->relid));
    Relation tables = table_open(list_of_tables(), AccessShareLock);
    SysScanDesc scan = systable_beginscan(tables, index, OidIsValid(index), nullptr, 1, &key);
    std::optional<Var *> found;
    if (HeapTuple row = systable_getnext(scan)) {
        // The inline heap_getattr() would tie the library to the minor release that it was built with.
        bool is_null = false;
        const Datum column =
            SPI_getbinval(row, RelationGetDescr(tables), get_attnum(list_of_tables(), "partkey"), &is_null);
        found = is_null ? nullptr : castNode(Var, stringToNode(TextDatumGetCString(column)));
    }
    systable_endscan(scan);
    table_close(tables, AccessShareLock);
    return found;
}

CitusPlan kind_of(Plan *plan)
{
    check_stack_depth();
    const char *name = IsA(plan, CustomScan) ? castNode(CustomScan, plan)->methods->CustomName : "";
    if (strncmp(name, "Citus ", strlen("Citus ")) == 0)
        return strcmp(name, "Citus Delayed Error") == 0 ? CitusPlan::raises : CitusPlan::runs;
    CitusPlan kind = CitusPlan::none;
    for (Plan *child : Each<Plan>(children_of(plan)))
        kind = std::max(kind, kind_of(child));
    return kind;
}

} // namespace

bool has_citus()
{
    return OidIsValid(list_of_tables());
}

bool is_citus_table(const RangeTblEntry *entry)
{
    return look_up(entry).has_value();
}

const Var *distribution_column(const RangeTblEntry *entry)
{
    return look_up(entry).value_or(nullptr);
}

CitusPlan kind_of_citus_plan(const PlannedStmt *statement)
{
    return kind_of(statement->planTree);
}

} // namespace temporal
