"""zgear run: one command in a fresh guest, as if it ran on the host."""

import argparse
import os
import re
import shlex
import shutil
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from guest import crypto_libraries, debugger, images, options, terminal, visits, zkey
from guest.coverage import Coverage
from guest.debian import Suite, package_name
from guest.errors import Failure
from guest.folder import run_folder
from guest.hercules import MODULES, Emulator
from guest.host import INSIDE, PACKAGES, need_packages
from guest.initramfs import Initramfs
from guest.job import PANIC, TIME_OUT, TROUBLE, Job
from guest.kernel import DebianKernel, Kernel, NoModule
from guest.machine import Plan, boot
from guest.shares import Shares

_ADAPTERS = ("CEX8A", "CEX8C", "CEX8P")
_DRIVERS = (*options.DRIVERS, "pkey", "pkey_pckmo", "pkey_cca", "pkey_ep11", "paes_s390")
_KVM_DRIVERS = ("kvm", "vfio_iommu_type1", "vfio_ap", "vfio_ccw")
# The CPU facilities that each model brought, apart from CPACF's. Hercules 3.13 has none of them.
_FACILITIES = {
    "zec12": (),
    "z13": (53, 80, 129),
    "z14": (58, 130, 131, 133, 134, 135, 139, 145),
    "z15": (61, 148, 150, 151, 152),
    "z16": (165, 192, 193, 194, 196, 197),
    "z17": (84, 170, 198, 199, 200, 201),
}
_GUESTS_OWN = re.compile(
    r"/((usr/?)?(bin|sbin|lib)?|etc|run|run/zgear.*|(dev|proc|sys)(/(?!shm/).*)?)"
)
_PATH = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin:/run/zgear/bin"
_SHELL = ("sh", "-c", "command -v bash >/dev/null && exec bash; exec sh")


def _adapters(word: str) -> list[str]:
    models = word.upper().replace(",", " ").split()
    if models == ["NONE"]:
        return []
    if not models or not all(re.fullmatch("CEX[4-8][ACP]", model) for model in models):
        raise argparse.ArgumentTypeError(f"takes models from CEX4A to CEX8P, or none, not '{word}'")
    return models


def _share(word: str) -> Path:
    folder = options.folder(word)
    if _GUESTS_OWN.fullmatch(str(folder)) or _GUESTS_OWN.fullmatch(str(folder.resolve())):
        raise argparse.ArgumentTypeError(f"{folder} would hide the guest's own; share a part of it")
    return folder


def _packages(word: str) -> list[str]:
    return [package_name(name) for name in options.text(word).replace(",", " ").split()]


def _parse(arguments: list[str]) -> argparse.Namespace:
    parser = options.Parser(
        "zgear run",
        "[OPTION]... [--] COMMAND [ARGUMENT]...",
        "Runs a command in Linux on an emulated IBM Z, with disks, a network and crypto adapters.",
        f"The exit status is the command's; or {PANIC} at an oops or a panic, {TIME_OUT} at the "
        f"time-out,\nand {TROUBLE} if the guest cannot be started.",
    )
    add = parser.add_argument
    parser.add_command_options()
    add("--unconfigured", action="store_true", help=argparse.SUPPRESS)  # See images.py
    parser.add_list("--package", "NAME", _packages, "bring this Debian package")
    add("--suite", metavar="NAME", type=Suite.named, default=Suite(), help="bookworm, or sid")
    add("--root", metavar="DIR", type=options.folder, help="boot this tree in place of Debian's")
    parser.add_list("--share", "DIR", _share, "let the guest read and write this folder")
    add("--cpacf", metavar="MODEL", type=options.text, help="such as z14 or z17 (default: z15)")
    parser.add_list("--crypto", "MODEL", _adapters, "an adapter, in place of CEX8A,CEX8C,CEX8P")
    add(
        "--memory",
        metavar="MIB",
        type=options.count(256, 65536),
        default=1024,
        help="(default: 1024)",
    )
    add("--kvm", action="store_true", help="let the guest run KVM guests; needs Hyperion")
    add("--dump", metavar="FILE", type=options.output, help="write a core at a panic or time-out")
    add("--coverage", metavar="FILE", type=options.output, help="write lcov data for --module")
    add("--symbols", action="store_true", help="only print where Debian's vmlinux is, for a dump")
    add("--source", action="store_true", help="only print where its s390 drivers' source is")
    add("--gdb", action="store_true", help="wait for gdb before the modules load")
    add("--name", metavar="NAME", help="let `zgear exec NAME` run further commands")
    parser.add_machine_options(timeout=None)
    parsed = parser.parse_command(arguments)
    if parsed.coverage and (parsed.kernel or not any(path.is_dir() for path in parsed.module)):
        parser.error("--coverage needs a --module folder, to build for Debian's kernel")
    if parsed.root and parsed.package:
        parser.error("--package adds to Debian's root, so it does not go with --root")
    parsed.package = [name for names in parsed.package for name in names]
    parsed.zkey = zkey.NAME in parsed.package
    if parsed.zkey:
        parsed.package = [*(name for name in parsed.package if name != zkey.NAME), *zkey.PACKAGES]
    parsed.crypto = [m for models in parsed.crypto for m in models] if parsed.crypto else _ADAPTERS
    # A folder is mounted before those inside it.
    parsed.share = sorted({path for given in parsed.share for path in (given, given.resolve())})
    return parsed


def _add_images(plan: Plan, wanted: argparse.Namespace, scratch: Path) -> None:
    if wanted.root:
        layers = [images.make_image(wanted.root, scratch / "root")]
    else:
        layers = images.debian_layers(
            wanted.suite, wanted.package, configured=not wanted.unconfigured
        )
    disks = dict(zip(("0FFE", "0FFD", "0FFB"), layers, strict=False))
    plan.kernel_arguments.append("layers=" + ",".join(disks))
    if isinstance(plan.kernel, DebianKernel):
        disks["0FFC"] = images.debian_modules(plan.kernel, kvm=wanted.kvm)
    elif plan.kernel.modules:
        disks["0FFC"] = images.make_image(plan.kernel.modules / "lib/modules", scratch / "modules")
    if wanted.unconfigured:
        plan.kernel_arguments.append("unconfigured=yes")
    if "0FFC" in disks:
        plan.kernel_arguments.append("modules=0FFC")
    plan.images = disks


def _command_settings(
    wanted: argparse.Namespace, command: list[str], env: list[tuple[str, str]], here: Path
) -> str:
    """What inside/start.sh needs."""
    shared = any(here.is_relative_to(folder) for folder in wanted.share)
    variables = {"PATH": _PATH, "HOME": "/root", "USER": "root", "LANG": "C.UTF-8"}
    variables |= {"TERM": os.environ.get("TERM", "dumb"), **dict(wanted.env), **dict(env)}
    return (
        f"set -- {shlex.join(command or _SHELL)}\n"
        f"folder={shlex.quote(str(here) if shared else '/root')}\n"
        f"environment() {{ export {shlex.join(f'{n}={v}' for n, v in variables.items())}; }}\n"
    )


def _settings(wanted: argparse.Namespace) -> str:
    """The part of inside/command that differs between runs."""
    lines = [f"share {n} {shlex.quote(str(folder))}\n" for n, folder in enumerate(wanted.share)]
    queues = " ".join(f"{number:02x}.0000" for number, _ in enumerate(wanted.crypto, 1))
    lines.append(f"queues='{queues}'\n")
    return "".join(lines) + _command_settings(wanted, wanted.command, [], Path.cwd())


def _facilities_after(model: str) -> list[int]:
    """The newest first, as each may depend on older ones."""
    models = list(_FACILITIES)
    later = models[models.index(model) + 1 :] if model in models else []
    return [number for name in later for number in _FACILITIES[name]][::-1]


def _plan(wanted: argparse.Namespace, kernel: Kernel, scratch: Path) -> Plan:
    initramfs = Initramfs(scratch / "initramfs", wanted.suite)
    plan = Plan(kernel, initramfs, wanted.cpus, wanted.memory, MODULES)
    plan.terminal = wanted.shell and terminal.at_terminal()
    plan.kernel_arguments.append("oops=panic")
    _add_images(plan, wanted, scratch)
    initramfs.add_base(kernel)
    initramfs.add_modules(kernel, ["erofs", "overlay", *(["fuse"] if wanted.share else [])])
    drivers = [*_DRIVERS, *(_KVM_DRIVERS if wanted.kvm else ())]
    for name in drivers:
        with suppress(NoModule):  # The user's kernel may do without.
            initramfs.add_modules(kernel, [name])
    (initramfs.root / "drivers").write_text(" ".join(drivers))
    if isinstance(kernel, DebianKernel):
        initramfs.lighten_modules()
    own = initramfs.root / "run/zgear"
    shutil.copy(INSIDE / "switch-root.sh", initramfs.root / "lib")
    shutil.copy(INSIDE / "command", own / "main")
    shutil.copy(INSIDE / "start.sh", own)
    shutil.copy(INSIDE / "console", own / "bin")
    if (wanted.package or wanted.root or wanted.share) and not wanted.unconfigured:
        shutil.copy(INSIDE / "pkcs11.sh", own)
        crypto_libraries.install(wanted.suite, own / "lib")
    if wanted.zkey:
        zkey.install(own / "bin")
    (own / "settings").write_bytes(os.fsencode(_settings(wanted)))
    if wanted.share:
        (own / "shares").mkdir()

    plan.statements += [
        f"ZGEAR AP {n} {model} DOMAIN 0 TEMPORARY" for n, model in enumerate(wanted.crypto, 1)
    ]
    if wanted.kvm:
        plan.modules += ("zgkvm",)
        plan.statements.append("CPUMODEL 8561")  # KVM hides the newer facilities on a z10.
        plan.kernel_arguments.append("sysctl.vm.allocate_pgste=1 novx")  # As for its guests
    if wanted.cpacf:
        plan.statements.append(f"ZGEAR CPACF {wanted.cpacf}")
    return plan


def _visit_script(wanted: argparse.Namespace, request: dict[str, Any]) -> str:
    command = (request["command"], request["env"], Path(request["folder"]))
    return _command_settings(wanted, *command) + ". /run/zgear/start.sh"


def main(arguments: list[str]) -> int:
    wanted = _parse(arguments)
    kernel = options.own_kernel(wanted)
    need_packages(PACKAGES)
    if wanted.symbols or wanted.source:
        debians = DebianKernel(wanted.suite)
        print(debians.symbols() if wanted.symbols else debians.source())
        return 0
    emulator = Emulator.find()
    if wanted.kvm and emulator.family != "hyperion":
        raise Failure("--kvm needs SDL Hyperion, as KVM's guests do not run on Hercules 3.13")
    with ExitStack() as stack:
        server = (
            stack.enter_context(visits.listen(wanted.name)) if wanted.name is not None else None
        )
        scratch = Path(stack.enter_context(TemporaryDirectory(prefix="zgear-run.")))
        folder = wanted.keep / "linux-run" if wanted.keep else scratch / "run"
        place = stack.enter_context(run_folder(folder, options.named_files(wanted, folder)))
        shares = Shares(wanted.share, folder)
        for output in (wanted.dump, wanted.coverage):
            if output:
                shares.fix(output.parent)
        plan = _plan(wanted, kernel or DebianKernel(wanted.suite), scratch)
        coverage = Coverage(DebianKernel(wanted.suite)) if wanted.coverage else None
        if coverage:
            wanted.module = coverage.build(wanted.module)
        if wanted.cpacf and emulator.family == "hyperion":
            plan.lacking = _facilities_after(wanted.cpacf.lower())
        options.equip(plan, wanted, emulator, place, shares)
        gdb = stack.enter_context(debugger.prepared(plan, folder)) if wanted.gdb else None
        machine = stack.enter_context(boot(emulator, plan, folder))
        job = Job(machine, wanted, shares)
        if server:
            job.at_start = partial(visits.Visits, machine, server, partial(_visit_script, wanted))
        status = job.serve(gdb)
        job.tell()
        if coverage and job.started:
            coverage.write(machine.storage(), job.coverage_address, wanted.coverage)
        # Only a clean end leaves a compressed volume of the user's tidy.
        if wanted.keep or wanted.statement or machine.attached:
            machine.hercules.stopped_command("stopall")
            machine.hercules.quit()
    return status
