"""Debian's packages for the guest, through an apt with a state of its own that needs no root."""

import json
import os
import platform
import re
import shutil
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from guest.cache import CACHE, Check, cached, damage, is_cached, locked, sizes
from guest.errors import Failure, Unavailable
from guest.host import ProgramFailed, progress, run

DEFAULT_SUITE = "bookworm"
_OTHER_NAMES = {"12": "bookworm", "13": "trixie", "unstable": "sid"}
_KEYRING = "/usr/share/keyrings/debian-archive-keyring.gpg"
_EXACT_NAMES = ("-o", "APT::Cmd::Pattern-Only=true")

_APT_CONF = """\
#clear APT::Architectures;
#clear APT::Update::Post-Invoke;
#clear APT::Update::Post-Invoke-Success;
#clear DPkg::Post-Invoke;
APT::Architecture "{architecture}";
APT::Architectures {{ "{architecture}"; }};
APT::Default-Release "";
APT::Install-Recommends "false";
APT::Sandbox::User "root";
Acquire::Languages "none";
Acquire::Retries "3";
Debug::NoLocking "true";
Dir::State "{folder}";
Dir::State::status "{folder}/status";
Dir::Cache "{folder}";
Dir::Cache::pkgcache "pkgcache.bin";
Dir::Etc::SourceList "{folder}/sources.list";
Dir::Etc::SourceParts "{folder}/empty";
Dir::Etc::Preferences "{folder}/status";
Dir::Etc::PreferencesParts "{folder}/empty";
"""


@dataclass(frozen=True)
class Suite:
    """A release of Debian."""

    name: str = DEFAULT_SUITE

    @staticmethod
    def named(text: str) -> "Suite":
        name = text.strip().lower()
        if not re.fullmatch(r"[a-z0-9]{1,30}", name):
            raise Failure(f"'{text}' is not the name of a Debian suite, such as bookworm or sid")
        return Suite(_OTHER_NAMES.get(name, name))

    def _entry(self, name: str) -> str:
        return name if self.name == DEFAULT_SUITE else f"{self.name}-{name}"

    def has(self, name: str) -> bool:
        return is_cached(self._entry(name))

    def cached(
        self,
        name: str,
        description: str,
        build: Callable[[Path], object],
        *,
        fits: Check | None = None,
        changes: bool = False,
    ) -> Path:
        description = f"{description} ({self.name})"
        return cached(self._entry(name), description, build, fits=fits, changes=changes)

    def drop(self, pattern: str) -> None:
        """Has these entries built again when they are next needed."""
        for mark in CACHE.glob(f"{self._entry(pattern)}/.complete"):
            mark.unlink()

    def apt(self) -> "Apt":
        return Apt(self, "apt", "s390x")

    def host_apt(self) -> "Apt":
        """The same release's packages for the host's own processor."""
        return Apt(self, "apt-host", run("dpkg", "--print-architecture").strip())


def _archives(suite: Suite) -> list[tuple[str, str]]:
    """Where the host's apt may get Debian, as (address, release). Some may be a vendor's."""
    system = platform.freedesktop_os_release()
    own = system.get("VERSION_CODENAME", "sid")
    fields = "$(REPO_URI) $(RELEASE) $(COMPONENT)"
    listing = run("apt-get", "indextargets", "--no-release-info", "--format", fields)
    pattern = rf"^(\S+) (?:{own}|(?:old)*stable|testing|unstable|sid)(-updates|-security)? main$"
    origins = run("apt-get", "indextargets", "--format", "$(REPO_URI) $(ORIGIN)")
    vendors = re.findall(r"^(\S+) (?!Debian$|\$)", origins, re.MULTILINE)
    found = sorted({pair for pair in re.findall(pattern, listing, re.M) if pair[0] not in vendors})
    if system["ID"] != "debian" or not found:
        raise Failure(
            f"apt on this {system['NAME']} has no source for the main component of Debian, "
            "which the guest comes from; use Debian 12 or 13, or a container of either"
        )
    return [(uri, suite.name + part) for uri, part in found if suite.name == own or not part]


class Apt:
    def __init__(self, suite: Suite, entry: str, architecture: str) -> None:
        self.suite = suite
        self.architecture = architecture
        description = f"Reading Debian's package lists for {architecture}"
        self.folder = suite.cached(entry, description, self._create, fits=self._fits, changes=True)

    def _settings(self, folder: Path) -> str:
        return _APT_CONF.format(architecture=self.architecture, folder=folder)

    def _fits(self, folder: Path) -> bool:
        if (folder / "apt.conf").read_text() != self._settings(folder):
            return False
        with locked(folder / "use.lock"):
            return not (folder / "sizes").exists() or not damage(folder / "lists", folder / "sizes")

    def _create(self, folder: Path) -> None:
        self.folder = folder
        for name in ("lists/partial", "archives/partial", "empty"):
            (folder / name).mkdir(parents=True)
        (folder / "status").touch()
        (folder / "apt.conf").write_text(self._settings(folder))
        archives = _archives(self.suite)
        self._use(archives)
        try:
            self._update()
        except Unavailable:
            # Until the host has read its lists, only the signature tells a vendor's source.
            signed = self._get("indextargets", "--format", "$(REPO_URI)").split()
            if not (own := [pair for pair in archives if pair[0] in signed]):
                raise
            for uri in sorted({uri for uri, _ in archives}.difference(signed)):
                progress(f"Leaving out {uri}, which serves nothing that Debian has signed")
            self._use(own)
            self._update()

    def _use(self, archives: Iterable[tuple[str, str]]) -> None:
        kinds = ("deb", "deb-src") if self.architecture == "s390x" else ("deb",)
        (self.folder / "sources.list").write_text(
            "".join(
                f"{kind} [signed-by={_KEYRING}] {uri} {release} main\n"
                for uri, release in archives
                for kind in kinds
            )
        )

    def _get(self, *arguments: str, cwd: Path | None = None) -> str:
        with locked(self.folder / "use.lock"):
            try:
                return run("apt-get", "-q", "-c", self.folder / "apt.conf", *arguments, cwd=cwd)
            finally:
                if arguments[0] == "update":
                    (self.folder / "sizes").write_text(json.dumps(sizes(self.folder / "lists")))

    def _update(self) -> None:
        try:
            self._get("update", "--error-on=any")
        except ProgramFailed as error:
            if "does not have a Release file" in error.output:
                raise Unavailable(f"Debian serves no suite '{self.suite.name}'") from error
            raise Unavailable(f"cannot read Debian's lists: {_first_error(error)}") from error

    def _fetch(self, folder: Path, *arguments: str) -> None:
        """Debian removes superseded files, so a failure is tried again with fresh lists."""
        try:
            self._get(*arguments, cwd=folder)
        except ProgramFailed:
            self._update()
            try:
                self._get(*arguments, cwd=folder)
            except ProgramFailed as again:
                text = f"Debian {self.suite.name} does not serve this: {_first_error(again)}"
                if "was not found" in text:
                    text += f"; if the cache's kernel has been superseded, delete {CACHE}"
                raise Unavailable(text) from again

    def require(self, packages: Iterable[str]) -> None:
        """Refuses a name that is no package's."""
        for name in packages:
            try:
                self._get("install", "--simulate", *_EXACT_NAMES, name)
            except ProgramFailed as error:
                reason = "has no package" if "locate" in error.output else "cannot install"
                text = f"Debian {self.suite.name} {reason} '{name}' for {self.architecture}"
                raise Unavailable(text) from error

    def depends(self, package: str) -> list[str]:
        listing = run("apt-cache", "-c", self.folder / "apt.conf", "depends", package)
        return re.findall(r"^ +Depends: ([a-z]\S*)", listing, re.MULTILINE)

    def download(self, folder: Path, packages: Iterable[str]) -> list[Path]:
        """These packages alone. One may be NAME=VERSION."""
        self._fetch(folder, "download", *packages)
        return sorted(folder.glob("*.deb"))

    def download_closure(
        self, folder: Path, packages: Iterable[str], present: Path | None = None
    ) -> list[Path]:
        """These and all that they depend on, but for those in the dpkg status file `present`."""
        (folder / "partial").mkdir(parents=True)
        options = ["-o", f"Dir::Cache::archives={folder}", *_EXACT_NAMES]
        if present:
            options += ["-o", f"Dir::State::status={present}", "-o", "Dir::Cache::pkgcache="]
        self._fetch(folder, "install", "-y", "--download-only", *options, *packages)
        return sorted(folder.glob("*.deb"))

    def unpack_closure(self, folder: Path, packages: Iterable[str]) -> None:
        unpack(self.download_closure(folder / "debs", packages), folder)
        shutil.rmtree(folder / "debs")

    def unpack_source(self, package: str, folder: Path) -> None:
        """The upstream archive, without Debian's changes."""
        self._fetch(folder, "source", "--download-only", "--tar-only", package)
        upstream = min(folder.glob(f"{package}_*.orig.tar.*"))  # Before its signature
        run("tar", "-xf", upstream, "--strip-components=1", "--no-same-owner", cwd=folder)
        for archive in folder.glob(f"{package}_*.tar.*"):
            archive.unlink()


def _first_error(error: ProgramFailed) -> str:
    line = re.search(r"^(?:E|Error): (.*)", error.output, re.MULTILINE)
    return line[1] if line else str(error)


def package_name(text: str) -> str:
    name = text.strip().lower()
    if not re.fullmatch(r"[a-z0-9][a-z0-9+.-]*[a-z0-9+]", name):
        raise Failure(f"'{text}' is not the name of a Debian package")
    return name


def unpack(debs: Iterable[Path], folder: Path) -> None:
    """Takes the files out of each package, and deletes it. A link to a folder stays a link."""
    script = 'dpkg-deb --fsys-tarfile "$0" | tar -x --keep-directory-symlink --no-same-owner'
    for deb in debs:
        run("bash", "-o", "pipefail", "-c", script, deb, cwd=folder)
        deb.unlink()


def resolve(root: Path, name: str) -> Path:
    """The file `name` of an unpacked tree, with links followed inside the tree."""
    done: list[str] = []
    ahead = name.split("/")
    links = 0
    while ahead and links < 40:
        part = ahead.pop(0)
        path = root.joinpath(*done, part)
        if part == "..":
            del done[-1:]
        elif path.is_symlink():
            target = os.readlink(path)
            ahead[:0] = target.split("/")
            links += 1
            if target.startswith("/"):
                done = []
        elif part not in ("", "."):
            done.append(part)
    return root.joinpath(*done)
