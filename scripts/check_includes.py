"""Checks that the includes under src/ point one way, that folders stay small, and that one header knows of versions."""

import re
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

SRC = Path(__file__).resolve().parent.parent / "src"
VERSION_HEADER = "pg/base/compat.hpp"
MOST_FILES = 22  # in one folder

# A folder may include itself and the folders of the lines below its own. The first folder that fits a file counts.
LAYERS = [
    ["module.cpp"],
    ["nodes/join/", "nodes/aggregate/", "nodes/fetch/", "functions/"],
    ["nodes/common/"],
    ["rewrite/", "selectivity/"],
    ["statistics/"],
    ["recognize/"],
    ["pg/input/"],
    ["pg/period/", "pg/vector/"],
    ["pg/internals/"],
    ["pg/base/"],
    ["core/join/", "core/aggregate/", "core/estimate/"],
    ["core/exchange/"],
    ["core/cost/", "core/spill/", "core/states/"],
    ["core/rows/"],
    ["core/base/"],
]
DEPTH = {folder: depth for depth, folders in enumerate(LAYERS) for folder in folders}

# The standard library's C++ headers have no suffix, so any other must be one of these.
CORE_SYSTEM_HEADERS = re.compile(r"[a-z_]+|hwy/.*|\w*intrin\.h|arm_neon\.h")


def layer_of(path: str) -> str | None:
    return next((layer for layer in DEPTH if path.startswith(layer)), None)


def faults(path: str, layer: str, line: str) -> Iterator[str]:
    if "PG_VERSION_NUM" in line and path != VERSION_HEADER:
        yield f"version tests belong in {VERSION_HEADER}"
    if not (include := re.match(r'\s*#\s*include\s*["<](.+?)[">]', line)):
        return
    header = include[1]
    if ".." in header or (header.endswith(".hpp") and not (SRC / header).exists()):
        yield f"name {header} by its path from src/"
    elif (SRC / header).exists():
        if (other := layer_of(header)) != layer and DEPTH.get(other or "", -1) <= DEPTH[layer]:
            yield f"{layer} may not include {header}"
    elif layer.startswith("core/") and not CORE_SYSTEM_HEADERS.fullmatch(header):
        yield f"core/ may not include {header}"


def main() -> int:
    found = []
    for file in sorted(SRC.rglob("*.[ch]pp")):
        path = file.relative_to(SRC).as_posix()
        if not (layer := layer_of(path)):
            found.append(f"src/{path}: in no known layer")
            continue
        for number, line in enumerate(file.read_text().splitlines(), 1):
            found += [f"src/{path}:{number}: {fault}" for fault in faults(path, layer, line)]
    for folder, count in Counter(file.parent for file in SRC.rglob("*.[ch]pp")).items():
        if count > MOST_FILES:
            found.append(f"{folder.relative_to(SRC.parent)}: {count} files are too many for one folder")
    for fault in found:
        print(fault)
    return int(bool(found))


if __name__ == "__main__":
    sys.exit(main())
