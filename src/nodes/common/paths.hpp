// These functions make the parts of a custom path and of its plan that are the same for both nodes.
#pragma once

#include "pg/base/expressions.hpp"

namespace temporal {

CustomPath *make_path(RelOptInfo *rel, PathTarget *target, List *children, const CustomPathMethods &methods);

void add_to_scan_tuple(List *&scan_tuple, Expr *column);
CustomScan *make_scan(const CustomPath *path, List *children, List *scan_tuple,
                      const CustomScanMethods &methods);

} // namespace temporal
