"""Which console commands a guest may give.

Hercules acts with the user's rights, so a command must have one of the forms below, and is passed
on as it was understood here. None reaches a shell or the network, or a file outside the run's
folder and its shares.
"""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from guest.errors import Failure
from guest.shares import Shares

_DEVICE = r"(\d:)?[0-9a-f]{1,4}"
_DEVICES = r"(\d:)?[0-9a-f][0-9a-f.,-]*"
_PLAIN = r"( [\w.,:=%+-]+)*"
_NUMBERS = r"( [\d,-]+)+"
# In place of a file's name, once that has been found harmless
_FILE = "<file>"

_DISK_TYPES = "eckd|fba|2305|231[14]|33[1345789][05]|3370|9313|933[256]|9345|0671"
_DISK_OPTION = (
    "ro|rdonly|readonly|shared|nosyncio|nosyio|strict|lenient|hpf|thin"
    rf"|(sync|cache|chpid|cu|ser|lss|ua|type|pool|base)=[\w,.-]+|sf={_FILE}"
)
_OSA_OPTION = (
    "restrict|strict|lenient|largereceive|nopacking|net=(none|user)|assists=(stock|all)"
    rf"|(ipaddr6?|netmask|hwaddr|mtu|chpid)[ =][0-9a-f.:/]+|capture={_FILE}"
)
_FORMS = (
    "devlist( [a-z0-9]+)?|version|uptime|clocks|ipending|psw|gpr|fpr|cr|ar|pr|ext",
    rf"(qd|ds|i) {_DEVICE}|t[+-]{_DEVICE}|detach {_DEVICE}( force)?",
    rf"attach {_DEVICES} (({_DISK_TYPES}) {_FILE}|eckd alias)( ({_DISK_OPTION}))*",
    rf"attach {_DEVICES} qdio( ({_OSA_OPTION}))*",
    rf"zgear( (help|q|query|fault|vary|link|channel|cache|cpacf|specex|event|pool){_PLAIN})?",
    rf"zgear trace (on|off|list)( ({_DEVICE}|[\d.]+|ap|cpacf|all|kind=[\w,]+|file={_FILE}))*",
    rf"zgear capture {_DEVICE} (off|{_FILE})",
    rf"zgear shadow (list|check|wait)( {_DEVICE}| all)?",
    rf"zgear ap \d+ cex\d[acp]( domain{_NUMBERS}| temporary| state {_FILE})*",
    rf"zgear ap remove{_NUMBERS}",
    rf"zgear hsm show ap \d+( domain{_NUMBERS})?",
)
# These write to files that a statement has named.
_KEY_FORM = rf"zgear hsm (generate|set|zeroize|load) ap \d+ domain{_NUMBERS}( file {_FILE})?"
_SHADOW_FORM = rf"zgear shadow (add|merge|discard|compact) (?P<device>{_DEVICE})( force)?"

# Without what Hercules takes for a symbol, a comment, a quotation or a second command
_WORD = re.compile(r"""(?:[a-z]+=)?"[^"'$#;\\<]+"|[^"'$#;\\< ]+""", re.IGNORECASE)
_FILE_OPTION = re.compile("(sf|file|capture)=(.*)", re.IGNORECASE)


class Refused(Failure):
    pass


class Policy:
    """Admits every command."""

    def admit(self, command: str) -> str:
        """Returns the command to give, or raises Refused."""
        return command

    def succeeded(self, command: str) -> None:
        pass


class NoCommands(Policy):
    def admit(self, command: str) -> str:
        raise Refused("--no-console was given")


class Confined(Policy):
    def __init__(
        self, folder: Path, shares: Shares | None, statements: Sequence[str], *, net: bool
    ) -> None:
        self._folder = folder.resolve()
        self._shares = shares
        self._net = net
        self._forms = list(_FORMS)
        if not any(re.search(r"\bstate\b", line, re.IGNORECASE) for line in statements):
            self._forms.append(_KEY_FORM)
        self._attached: set[str] = set()

    def admit(self, command: str) -> str:
        try:
            return self._rewrite(command)
        except (Refused, OSError) as error:
            advice = "--console allows every command"
            raise Refused(f"zgear refuses '{command}': {error}. {advice}") from error

    def _rewrite(self, command: str) -> str:
        words = _WORD.findall(command)
        if not command.isprintable() or " ".join(words).split() != command.split():
            raise Refused("it has a stray quote, a control character or one of $ # ; \\ <")
        files = _find_files(words)
        shape = " ".join(files[n][0] + _FILE if n in files else w for n, w in enumerate(words))
        shape = shape.lower()
        shadow = re.fullmatch(_SHADOW_FORM, shape, re.ASCII)
        if shadow and shadow["device"].lstrip("0") not in self._attached:
            raise Refused("it changes the files of a disk that the guest has not attached")
        if not shadow and not any(re.fullmatch(form, shape, re.ASCII) for form in self._forms):
            raise Refused("it is not among the commands that a guest may give")
        if re.match(r"attach \S+ qdio", shape) and not self._net and not _is_closed(shape):
            raise Refused("without --net, an adapter needs net=none or restrict")
        for number, (option, name) in files.items():
            # Hercules takes the name of a disk that does not exist for a server's.
            path = self._file(name, must_exist=shape.startswith("attach") and not option)
            words[number] = f'{option}"{path}"' if " " in path else option + path
        return " ".join(words)

    def succeeded(self, command: str) -> None:
        if attach := re.match(r"attach (\S+)", command.lower()):
            self._attached.add(attach[1].lstrip("0"))

    def _file(self, name: str, *, must_exist: bool) -> str:
        path = Path(os.path.realpath(self._folder / name))
        folder = path.parent
        if folder != self._folder and not (self._shares and self._shares.have(folder)):
            raise Refused(f"{name} is outside the run's folder and the shared ones")
        if not folder.is_dir() or ((must_exist or path.exists()) and not path.is_file()):
            raise Refused(f"{name} is not a file")
        if not _WORD.fullmatch(f'"{path}"') or not str(path).isprintable():
            raise Refused(f"Hercules would misread the name of {path}")
        # A volume has further files beside it, whose names follow from its own.
        if links := [entry.name for entry in folder.iterdir() if entry.is_symlink()]:
            raise Refused(f"the folder of {name} has a link, {links[0]}, that could lead elsewhere")
        if self._shares:
            self._shares.guard(folder)
        return path.name if folder == self._folder and ":" not in path.name else str(path)


def _is_closed(shape: str) -> bool:
    words = shape.split()
    return "restrict" in words or ("net=none" in words and "net=user" not in words)


def _find_files(words: list[str]) -> dict[int, tuple[str, str]]:
    """The words that name a file, by position: the option before the name, and the name."""
    lower = [word.lower() for word in words]
    files = {}
    for number, word in enumerate(words):
        if option := _FILE_OPTION.fullmatch(word):
            files[number] = (f"{option[1]}=", option[2].strip('"'))
        elif (
            (number == 3 and lower[0] == "attach" and lower[2] != "qdio" and lower[3] != "alias")
            or (number == 3 and lower[1] == "capture" and lower[3] != "off")
            or (number > 3 and lower[number - 1] in ("state", "file"))
        ):
            files[number] = ("", word.strip('"'))
    return files
