#!/usr/bin/python3 -I
"""Boots the cases that linux.sh has set up in $WORK, and records their results.

Its argument has a setting and a value on each line. A line `case NAME` begins each case's.
"""

import os
import subprocess
import sys
from functools import partial
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2]))

from guest.checks import Case, Checks, Report
from guest.debian import Suite
from guest.hercules import Emulator
from guest.initramfs import Initramfs
from guest.kernel import DebianKernel
from guest.machine import Plan

REPORT_FD = int(os.environ["ZG_REPORT_FD"])


class Results(Report):
    """As `record` and `note` of case.sh."""

    def record(self, verdict: str, label: str, text: str) -> None:
        with open(os.environ["ZG_RESULTS"], "a") as results:
            print(verdict, label, text, sep="\t", file=results)
        if verdict != "ok" or not os.environ.get("ZG_QUIET"):
            super().record(verdict, label, text)

    def show(self, line: str) -> None:
        os.write(REPORT_FD, f"{line}\n".encode())

    def has_results(self, case: Case) -> bool:
        """Its hooks' count too."""
        return f"\t{case.label}\t" in Path(os.environ["ZG_RESULTS"]).read_text()


def hook(name: str, text: str) -> tuple[int, bytes]:
    """Through a file, since what a hook leaves running would hold a pipe open."""
    script = '. "$ZG_ROOT/tools/lib/all.sh"; load_case "$0"; serve_request hook "$1"'
    with open("reply", "w+b") as reply:
        done = subprocess.run(
            ["bash", "-euc", script, name, text], stdout=reply, close_fds=False, check=False
        )
        reply.seek(0)
        return done.returncode, reply.read()


def main(settings: str) -> None:
    work = Path(os.environ["WORK"])
    suite = Suite(os.environ["ZG_SUITE"])
    plan = Plan(DebianKernel(suite), Initramfs(work / "root", suite), modules=())
    plan.cpus = int(os.environ.get("ZG_CPUS", "1"))
    plan.kernel_arguments.append(f"ZG_SUITE={suite.name}")
    plan.statements = (work / "statements").read_text().splitlines()
    cases: list[Case] = []
    for line in settings.splitlines():
        match line.split(" ", 1):
            case ["case", name]:
                label = name + os.environ.get("ZG_SUFFIX", "")
                cases.append(Case(name.partition("/")[2], label, hook=partial(hook, name)))
            case ["limit", seconds]:
                cases[-1].seconds = int(seconds)
            case ["kernel_allow", pattern]:
                cases[-1].allowed.append(pattern)
            case ["kernel_args", word]:
                plan.kernel_arguments.append(word)
            case ["cpus", number]:
                plan.cpus = max(plan.cpus, int(number))
            case ["memory", number] if number:
                plan.megabytes = max(plan.megabytes, int(number))
            case ["needs", module] if module != "zgear":
                plan.modules = tuple(sorted({*plan.modules, module}))
    Checks(cases, Results(), work).run(Emulator.of_tests(), plan)
    for case in cases:
        if case.status is not None:
            (work / f"status.{case.name}").write_text(f"{case.status}\n")


main(sys.argv[1])
