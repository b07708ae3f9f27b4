"""zgear run: one command in a fresh guest, as if it ran on the host."""

import argparse
import os
import re
import shlex
import shutil
import sys
from contextlib import ExitStack, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from guest import images, options, terminal
from guest.debian import Suite, package_name
from guest.errors import Failure
from guest.hercules import MODULES, Emulator
from guest.host import INSIDE, PACKAGES, need_packages
from guest.initramfs import Initramfs
from guest.kernel import DebianKernel, Kernel, NoModule
from guest.link import Channel
from guest.machine import Machine, OutOfTime, Plan, Stopped, boot
from guest.shares import Shares

PANIC, TIME_OUT, TROUBLE = 123, 124, 125

_ADAPTERS = ("CEX8A", "CEX8C", "CEX8P")
_DRIVERS = (*options.DRIVERS, "pkey", "pkey_pckmo", "pkey_cca", "pkey_ep11", "paes_s390")
_KVM_DRIVERS = ("kvm", "vfio_iommu_type1", "vfio_ap", "vfio_ccw")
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


def _variable(word: str) -> tuple[str, str]:
    name, given, value = word.partition("=")
    if not re.fullmatch("[A-Za-z_][A-Za-z0-9_]*", name) or not (given or name in os.environ):
        raise argparse.ArgumentTypeError(f"takes NAME=VALUE, or a NAME that is set, not '{word}'")
    return name, value if given else os.environ[name]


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
        f"The exit status is the command's; or {PANIC} if the kernel panics, {TIME_OUT} at the "
        f"time-out,\nand {TROUBLE} if the guest cannot be started.",
    )
    add = parser.add_argument
    add("command", nargs=argparse.REMAINDER, help=argparse.SUPPRESS)
    add("--shell", action="store_true", help="run a shell, or the command, on a terminal")
    parser.add_list("--package", "NAME", _packages, "bring this Debian package")
    add("--suite", metavar="NAME", type=Suite.named, default=Suite(), help="bookworm, or sid")
    add("--root", metavar="DIR", type=options.folder, help="boot this tree in place of Debian's")
    parser.add_list("--share", "DIR", _share, "let the guest read and write this folder")
    parser.add_list("--env", "NAME[=VALUE]", _variable, "set or pass on this variable")
    add("--net", action="store_true", help="let the guest reach the outside network")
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
    add("--no-console", action="store_true", help="refuse the guest's `console` command")
    add("--timeout", metavar="N", type=options.count(1, 604800), help="give the command N seconds")
    parser.add_machine_options()
    parsed = parser.parse_args(arguments)
    if parsed.command[:1] == ["--"]:
        del parsed.command[0]
    if not parsed.command and not parsed.shell:
        parser.error("give a command, or --shell")
    if parsed.root and parsed.package:
        parser.error("--package adds to Debian's root, so it does not go with --root")
    parsed.package = [name for names in parsed.package for name in names]
    parsed.crypto = [m for models in parsed.crypto for m in models] if parsed.crypto else _ADAPTERS
    # A folder is mounted before those inside it.
    parsed.share = sorted({path for given in parsed.share for path in (given, given.resolve())})
    return parsed


def _add_images(plan: Plan, wanted: argparse.Namespace, folder: Path, scratch: Path) -> None:
    if wanted.root:
        layers = [images.make_image(wanted.root, scratch / "root")]
    else:
        layers = images.debian_layers(wanted.suite, wanted.package)
    disks = dict(zip(("0FFE", "0FFD"), layers, strict=False))
    plan.kernel_arguments.append("layers=" + ",".join(disks))
    if isinstance(plan.kernel, DebianKernel):
        disks["0FFC"] = images.debian_modules(plan.kernel, kvm=wanted.kvm)
    elif plan.kernel.modules:
        disks["0FFC"] = images.make_image(plan.kernel.modules / "lib/modules", scratch / "modules")
    if "0FFC" in disks:
        plan.kernel_arguments.append("modules=0FFC")
    for devnum, image in disks.items():
        (folder / f"{devnum}.fba").symlink_to(image)
        plan.statements.append(f"{devnum} FBA {devnum}.fba ro")


def _settings(wanted: argparse.Namespace) -> str:
    """The part of inside/command that differs between runs."""
    here = Path.cwd()
    shared = any(here.is_relative_to(folder) for folder in wanted.share)
    variables = {"PATH": _PATH, "HOME": "/root", "USER": "root", "LANG": "C.UTF-8"}
    variables |= {"TERM": os.environ.get("TERM", "dumb"), **dict(wanted.env)}
    lines: list[tuple[str, ...]] = [("share", str(n), str(f)) for n, f in enumerate(wanted.share)]
    lines.append(("set", "--", *(wanted.command or _SHELL)))
    values = {
        "folder": str(here) if shared else "/root",
        "queues": " ".join(f"{number:02x}.0000" for number, _ in enumerate(wanted.crypto, 1)),
    }
    return "".join(
        [
            *(shlex.join(line) + "\n" for line in lines),
            *(f"{name}={shlex.quote(value)}\n" for name, value in values.items()),
            f"environment() {{ export {shlex.join(f'{n}={v}' for n, v in variables.items())}; }}\n",
        ]
    )


def _plan(wanted: argparse.Namespace, kernel: Kernel, folder: Path, scratch: Path) -> Plan:
    initramfs = Initramfs(scratch / "initramfs", wanted.suite)
    plan = Plan(kernel, initramfs, wanted.cpus, wanted.memory, MODULES)
    plan.terminal = wanted.shell and terminal.at_terminal()
    _add_images(plan, wanted, folder, scratch)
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
    shutil.copy(INSIDE / "console", own / "bin")
    (own / "settings").write_bytes(os.fsencode(_settings(wanted)))
    initramfs.add_own_modules(kernel, wanted.module)
    if wanted.share:
        (own / "shares").mkdir()

    plan.statements.append("0A00.3 QDIO net=user" + ("" if wanted.net else " restrict"))
    plan.statements += [
        f"ZGEAR AP {n} {model} DOMAIN 0 TEMPORARY" for n, model in enumerate(wanted.crypto, 1)
    ]
    if wanted.kvm:
        plan.modules += ("zgkvm",)
        plan.statements.append("CPUMODEL 8561")  # KVM hides the newer facilities on a z10.
        plan.kernel_arguments.append("sysctl.vm.allocate_pgste=1")
    if wanted.cpacf:
        plan.statements.append(f"ZGEAR CPACF {wanted.cpacf}")
    return plan


def _refuse_bad_statements(machine: Machine) -> None:
    """Hercules goes on without what they define, but the command was meant to have it."""
    errors = [line for line in machine.console_lines() if re.match(r"ZG\w\d+E ", line)]
    if errors:
        raise Failure("\n".join(errors))


def _serve(machine: Machine, wanted: argparse.Namespace, plan: Plan) -> int:
    def trouble(text: str) -> None:
        raise Failure(f"the guest cannot go on: {text}")

    def start(_: str) -> None:
        if plan.terminal:
            print(terminal.HINT, file=sys.stderr, flush=True)
        machine.allow_seconds(wanted.timeout)
        stack.enter_context(terminal.joined(machine, terminal=plan.terminal))
        machine.answer()

    machine.records |= {"ready": start, "trouble": trouble}
    if wanted.no_console:
        machine.records["console"] = lambda _: machine.answer(1, b"--no-console was given\n")
    shares = Shares(wanted.share, lambda data: machine.link.send(Channel.SHARES, data))
    machine.channels[Channel.SHARES] = shares.take
    try:
        with ExitStack() as stack:
            machine.serve()
    except Stopped as error:
        log = _kernel_lines(machine.console_lines())
        if not any("Kernel panic" in line for line in log) and (lost := machine.panic_lines()):
            return _tell(PANIC, Stopped("the guest's kernel panicked"), lost)
        return _tell(PANIC, error, log)
    except OutOfTime as error:
        log = _kept_log(machine) or _kernel_lines(machine.console_lines())
        return _tell(TIME_OUT, error, log[-20:])
    if wanted.keep:
        _kept_log(machine)
    assert machine.status is not None
    return machine.status


def _kernel_lines(console: list[str]) -> list[str]:
    return [line for line in console if re.match(r"\W* \d+\.\d{6}", line)][-60:]


def _kept_log(machine: Machine) -> list[str]:
    lines = machine.kernel_log()
    (machine.folder / "kernel.log").write_text("".join(f"{line}\n" for line in lines))
    return lines


def _tell(status: int, error: Failure, log: list[str]) -> int:
    print(f"zgear run: {error}. The kernel's log ends:", *log, sep="\n", file=sys.stderr)
    return status


def main(arguments: list[str]) -> int:
    wanted = _parse(arguments)
    kernel = options.own_kernel(wanted)
    need_packages(PACKAGES)
    emulator = Emulator.find()
    if wanted.kvm and emulator.family != "hyperion":
        raise Failure("--kvm needs SDL Hyperion, as KVM's guests do not run on Hercules 3.13")
    with TemporaryDirectory(prefix="zgear-run.") as name:
        scratch = Path(name)
        folder = options.fresh_folder(wanted.keep / "linux-run" if wanted.keep else scratch / "run")
        plan = _plan(wanted, kernel or DebianKernel(wanted.suite), folder, scratch)
        plan.statements += [*options.blank_disks(emulator, folder), *wanted.statement]
        with boot(emulator, plan, folder) as machine:
            _refuse_bad_statements(machine)
            status = _serve(machine, wanted, plan)
            # Only a clean end leaves a compressed volume of the user's tidy.
            if wanted.keep or wanted.statement:
                machine.hercules.stopped_command("stopall")
                machine.hercules.quit()
            return status
