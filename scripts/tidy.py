"""Runs clang-tidy on the C++ files given: tidy.py SERVER_INCLUDE_DIRECTORY FILE...

Most checks spend their time on the headers, so they see several files as one translation unit. The static analyzer
looks at each file by itself, since it would otherwise follow calls from one into the next.
"""

import os
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

MOST_FILES = 16  # in one translation unit
PATTERN_CHECKS = "-clang-analyzer-*,-bugprone-suspicious-include"
# The last of these checks sees only the main file.
CHECKS_OF_ONE_FILE = "-bugprone-*,-misc-*,-modernize-*,-performance-*,misc-unused-using-decls"

ANONYMOUS_NAMESPACE = re.compile(r"^namespace \{$(.*?)^\} // namespace$", re.MULTILINE | re.DOTALL)
DECLARED_NAME = re.compile(r"^(?:(?:struct|class|enum class|enum) (\w+)|[\w\[].*?(\w+)(?:\(| =|;|\{))", re.MULTILINE)


@dataclass
class Group:
    """Files of which none uses a name that another keeps private."""

    files: list[str] = field(default_factory=list)
    private: set[str] = field(default_factory=set)
    used: set[str] = field(default_factory=set)

    def admits(self, other: "Group") -> bool:
        return len(self.files) < MOST_FILES and not (self.private & other.used or self.used & other.private)


def alone(file: str) -> Group:
    code = re.sub(r"//(?! namespace$).*", "", Path(file).read_text(), flags=re.MULTILINE)
    private = {"".join(name) for body in ANONYMOUS_NAMESPACE.findall(code) for name in DECLARED_NAME.findall(body)}
    # A member's name hides nothing.
    return Group([file], private, set(re.findall(r"(?<![.>\w])\w+", code)))


def grouped(files: list[str]) -> list[list[str]]:
    groups: list[Group] = []
    for new in map(alone, files):
        if home := next((group for group in groups if group.admits(new)), None):
            home.files += new.files
            home.private |= new.private
            home.used |= new.used
        else:
            groups.append(new)
    return [group.files for group in groups]


def tidy(includes: str, file: str, checks: str) -> str:
    """Returns the findings."""
    options = ["--quiet", "--config-file=.clang-tidy", f"--checks={checks}"]
    flags = ["-std=c++20", "-I.", "-Isrc", "-D_GNU_SOURCE", "-isystem", includes]
    done = subprocess.run(["clang-tidy", *options, file, "--", *flags], capture_output=True, text=True, check=False)
    return (done.stdout or done.stderr or f"clang-tidy failed on {file}\n") if done.returncode else ""


def tidy_together(includes: str, files: list[str]) -> str:
    if len(files) == 1:
        return tidy(includes, files[0], PATTERN_CHECKS)
    with tempfile.NamedTemporaryFile("w", suffix=".cpp") as unit:
        unit.writelines(f'#include "{file}"\n' for file in files)
        unit.flush()
        findings = tidy(includes, unit.name, PATTERN_CHECKS)
    # A finding may come from a clash between the files, so only that of a single file is believed.
    half = len(files) // 2
    return findings and tidy_together(includes, files[:half]) + tidy_together(includes, files[half:])


def main(includes: str, *files: str) -> int:
    # The server's macros would break the core, which never sees them.
    parts = [[file for file in files if file.startswith(start)] for start in ("src/core/", "test/")]
    parts.append([file for file in files if not any(file in part for part in parts)])
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        jobs = [pool.submit(tidy_together, includes, group) for part in parts for group in grouped(part)]
        # The analyzer would spend minutes on the paths through GoogleTest's macros.
        jobs += [pool.submit(tidy, includes, file, CHECKS_OF_ONE_FILE) for file in files if file.startswith("src/")]
        findings = "".join(job.result() for job in jobs)
    print(findings, end="")
    return int(bool(findings))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
