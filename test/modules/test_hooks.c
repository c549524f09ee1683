/*
 * A library that does not call the planner hooks that were installed before it, as a careless extension might
 * not.
 */
#include "postgres.h"

#include "fmgr.h"
#include "optimizer/paths.h"
#include "optimizer/planner.h"

PG_MODULE_MAGIC;

PGDLLEXPORT void _PG_init(void);

void _PG_init(void)
{
    create_upper_paths_hook = NULL;
    set_join_pathlist_hook = NULL;
}
