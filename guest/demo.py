"""zgear demo: Linux's own drivers work each kind of device, or a script of the user's does."""

import argparse
import json
import os
import shutil
import socket
import sys
import tempfile
import threading
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from guest import options
from guest.checks import Case, Checks, Report
from guest.debian import Suite
from guest.errors import Failure
from guest.folder import RunFolder, run_folder
from guest.hercules import Emulator
from guest.host import PACKAGES, TOP, ProgramFailed, need_packages, progress, run
from guest.initramfs import Initramfs
from guest.kernel import DebianKernel, Kernel, NoModule
from guest.machine import Plan

TROUBLE = 2


@dataclass(frozen=True)
class _Act:
    """Its script is guest/acts/NAME.sh."""

    name: str
    summary: str
    modules: tuple[str, ...]
    programs: tuple[str, ...]


_ACTS = (
    _Act(
        "disk",
        "ECKD: dasdfmt, fdasd, ext4; stock Hercules reads the same files",
        ("dasd_eckd_mod", "ext4", "crc32c_generic"),
        ("dasdfmt", "fdasd", "mke2fs"),
    ),
    _Act(
        "network",
        "OSA-Express: a DHCP lease, and 10 MB over TCP each way",
        ("qeth_l2",),
        ("ethtool",),
    ),
    _Act(
        "adapters",
        "Crypto Express: a volume under a CCA secure key, which needs its master key",
        ("zcrypt_cex4", "pkey", "paes_s390", "dm-crypt"),
        ("lszcrypt", "dmsetup"),
    ),
    _Act(
        "paging",
        "CPACF: Linux swaps under a random protected key, and an audit finds no plaintext",
        ("pkey", "paes_s390", "dm-crypt"),
        ("dmsetup",),
    ),
)
_SCRIPT_PROGRAMS = ("dasdfmt", "fdasd", "mke2fs", "e2fsck", "lszcrypt", "chzcrypt", "ip", "ethtool")
_UNFORMATTED = ("Warning, device is unformatted", "The DASD is not formatted")


def _parse(arguments: list[str]) -> argparse.Namespace:
    parser = options.Parser(
        "zgear demo",
        "[OPTION]...",
        "Boots Debian's s390x kernel in Hercules, has its drivers work zgear's disk, network and\n"
        "crypto devices, and checks the results. With --script, --no-checks, --kernel, --module,\n"
        "--file, --statement, --append or --allow, it boots a machine with blank devices instead.",
        "The exit status is 0 if all checks passed, 1 if one failed, and 2 for any other trouble.",
    )
    add = parser.add_argument
    add("--shell", action="store_true", help="stay at the guest's prompt afterwards")
    add("--fast", action="store_true", help="unpack Debian's kernel on the host, to save time")
    add("--script", metavar="FILE", type=options.file, help="run this, and exit with its status")
    add("--no-checks", action="store_true", help="run nothing; for --shell")
    parser.add_list("--file", "FILE", options.readable, "copy this to the script's folder")
    parser.add_list("--allow", "REGEX", str, "do not fail on kernel warnings that match")
    parser.add_machine_options(timeout=600)
    parsed = parser.parse_args(arguments)
    if "" in parsed.allow:
        parser.error("--allow needs a value")
    return parsed


def _add_case(plan: Plan, name: str, script: Path, modules: tuple[str, ...]) -> Path:
    folder = plan.initramfs.root / "cases" / name
    folder.mkdir(parents=True)
    shutil.copy(script, folder / "guest.sh")
    (folder / "modules").write_text("".join(f"{module}\n" for module in modules))
    plan.initramfs.add_modules(plan.kernel, modules)
    return folder


def _serve_once(converse: Callable[[socket.socket], object]) -> str:
    """On the loopback interface. Returns the port."""
    server = socket.create_server(("127.0.0.1", 0))

    def serve() -> None:
        with server, server.accept()[0] as connection:
            converse(connection)

    threading.Thread(target=serve, daemon=True).start()
    return str(server.getsockname()[1])


class _Stage:
    """The host's part in the acts, which their scripts call with `hook`."""

    def __init__(self, emulator: Emulator, place: RunFolder) -> None:
        self._zgear = emulator.zgear
        self._folder = place.path
        self._images = {n: place.new_file(n) for n in ("disk.ckd", "secure.fba", "swap.fba")}
        self._sent = os.urandom(10_000_000)
        self._returned = b""
        self._received = threading.Event()

    def statements(self) -> list[str]:
        disk, secure, swap = self._images.values()
        self._volume("create", disk, "3390", "--cylinders", "40")
        for name in (secure, swap):
            self._volume("create", name, "9336", "--blocks", "16384", "--label", "DEMO02")
        return [
            *(f"0120 ECKD {disk}", f"0130 FBA {secure}", f"0131 FBA {swap}"),
            "0A00.3 QDIO net=user hostloopback",
            *(f"ZGEAR AP {n} CEX8{mode} DOMAIN 0 TEMPORARY" for n, mode in enumerate("ACP", 1)),
        ]

    def _volume(self, *arguments: str) -> str:
        return run(self._zgear, "volume", *arguments, cwd=self._folder)

    def _receive(self, connection: socket.socket) -> None:
        self._returned = connection.makefile("rb").read()
        self._received.set()

    def _answer(self, request: list[str]) -> str:
        match request:
            case ["send"]:
                return _serve_once(lambda connection: connection.sendall(self._sent))
            case ["receive"]:
                return _serve_once(self._receive)
            case ["compare"]:
                self._received.wait(30)
                return "equal" if self._returned == self._sent else f"{len(self._returned)} bytes"
            case ["secrets", image]:
                return str((self._folder / self._images[image]).read_bytes().count(b"GUEST SECRET"))
            case ["audit", image, pages]:
                report = json.loads(
                    self._volume("audit", "--json", "--range", pages, self._images[image])
                )
                return json.dumps(report, separators=(",", ":"))
        raise Failure(f"there is no hook {request}")

    def hook(self, text: str) -> tuple[int, bytes]:
        try:
            return 0, self._answer(text.split()).encode()
        except ProgramFailed as error:
            return 1, error.output.encode()


def _play_acts(
    wanted: argparse.Namespace, emulator: Emulator, plan: Plan, place: RunFolder
) -> Checks:
    folder = place.path
    stage = _Stage(emulator, place)
    plan.statements = stage.statements()
    for act in _ACTS:
        _add_case(plan, act.name, TOP / f"guest/acts/{act.name}.sh", act.modules)
        plan.initramfs.add_programs(act.programs)
    cases = [Case(act.name, act.name, 300, hook=stage.hook) for act in _ACTS]
    checks = Checks(cases, Report(), folder)
    checks.run(emulator, plan, shell=wanted.shell)

    print(f"\n{'Result':7} {'Checks':>6}  What")
    for act, case in zip(_ACTS, cases, strict=True):
        passed, failed = case.results["ok"], case.results["fail"]
        print(f"{'FAILED' if failed else 'ok':7} {f'{passed}/{passed + failed}':>6}  {act.summary}")
    print(flush=True)
    progress(f"Done on {emulator.family}")
    total = sum((case.results for case in cases), Counter[str]())
    print(f"{total['ok']} passed, {total['fail']} failed, {total['skip']} skipped")
    return checks


def _run_script(
    wanted: argparse.Namespace, emulator: Emulator, plan: Plan, place: RunFolder
) -> Checks:
    plan.megabytes = 512
    plan.statements = ["ZGEAR AP 1 CEX7A DOMAIN 0"]
    options.equip(plan, wanted, emulator, place)
    plan.initramfs.add_programs(_SCRIPT_PROGRAMS)
    for name in (*options.DRIVERS, "qeth_l3", "ext4", "crc32c_generic"):
        with suppress(NoModule):  # The user's kernel may do without.
            plan.initramfs.add_modules(plan.kernel, [name])
    inside = _add_case(plan, "script", TOP / "guest/acts/script.sh", ())
    for path in wanted.file:
        run("cp", "-rL", path, inside)
    # Without the byte-order mark and carriage returns that some editors add.
    script = wanted.script.read_bytes() if wanted.script else b""
    (inside / "user-script").write_bytes(
        script.removeprefix(b"\xef\xbb\xbf").replace(b"\r\n", b"\n")
    )
    case = Case(
        "script", "user/script", wanted.timeout, [*wanted.allow, *_UNFORMATTED], users_own=True
    )
    checks = Checks([case], Report(), place.path)
    checks.run(emulator, plan, shell=wanted.shell)
    return checks


def main(arguments: list[str]) -> int:
    wanted = _parse(arguments)
    kernel: Kernel | None = options.own_kernel(wanted)
    need_packages(PACKAGES)
    emulator = Emulator.find()
    own = ("script", "no_checks", "kernel", "module", "file", "statement", "append", "allow")
    scripted = any(getattr(wanted, name) for name in own)
    kernel = kernel or DebianKernel(Suite(), fast=wanted.fast or scripted)

    top = wanted.keep or Path(tempfile.mkdtemp(prefix="zgear-demo."))
    path = top / ("linux-script" if scripted else "linux-demo")
    failed = False
    try:
        with (
            run_folder(path, options.named_files(wanted, path)) as place,
            tempfile.TemporaryDirectory(prefix="zgear-root.") as root,
        ):
            plan = Plan(kernel, Initramfs(Path(root), Suite()), wanted.cpus)
            plan.initramfs.add_base(kernel)
            checks = (_run_script if scripted else _play_acts)(wanted, emulator, plan, place)
        failed = any(case.results["fail"] for case in checks.cases.values())
    finally:
        if wanted.keep or failed:
            print(f"The logs are in {top}", file=sys.stderr)
        else:
            shutil.rmtree(top)
    if not scripted:
        return int(failed)
    status = checks.cases["script"].status
    return TROUBLE if status is None else status or int(failed)
