#!/usr/bin/env python3
"""Fails if the includes of the given C files lead from a folder back to itself, at any depth."""

import graphlib
import re
import sys
from collections import defaultdict
from itertools import pairwise
from pathlib import Path

INCLUDE = re.compile(r'^#\s*include "([^"]+/[^"]+)"', re.MULTILINE)


def parting(source: Path, header: Path) -> tuple[Path, Path]:
    """The two folders, each just below their common one or that itself, that hold the files."""
    common = next(folder for folder in source.parents if folder in header.parents)
    first, second = (
        common.joinpath(*f.parent.relative_to(common).parts[:1]) for f in (source, header)
    )
    return first, second


def main(files: list[str]) -> int:
    uses: dict[Path, dict[Path, str]] = defaultdict(dict)
    for source in map(Path, files):
        for header in map(Path, INCLUDE.findall(source.read_text())):
            user, used = parting(source, header)
            if header.exists() and user != used:
                uses[user].setdefault(used, f"{source} includes {header}")
    try:
        graphlib.TopologicalSorter(uses).prepare()
    except graphlib.CycleError as error:
        cycle = error.args[1]
        print("These folders include each other:")
        for used, user in pairwise(cycle):
            print(f"  {uses[user][used]}")
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
