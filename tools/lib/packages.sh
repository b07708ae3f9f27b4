# shellcheck shell=bash
# Debian packages: the host's are installed, the guest's and the sources are only downloaded.

# need_packages PACKAGE...: installs those that are missing. This is the only use of root.
need_packages() {
    local package missing=() root=() installed
    command -v dpkg-query >/dev/null || die "this needs Debian 12; docs/testing.md says why"
    installed=$(dpkg-query -Wf '${db:Status-Status} ${Package}\n' "$@" 2>/dev/null) || true
    for package in $(printf '%s\n' "$@" | sort -u); do
        [[ $'\n'$installed$'\n' == *$'\n'"installed $package"$'\n'* ]] || missing+=("$package")
    done
    ((${#missing[@]})) || return 0

    local advice="run as root: apt-get install ${missing[*]}"
    if ((EUID != 0)); then
        command -v sudo >/dev/null || die "packages are missing and there is no sudo; $advice"
        root=(sudo)
    fi
    progress "Installing ${missing[*]}"
    local apt=("${root[@]}" env DEBIAN_FRONTEND=noninteractive
        apt-get -qq -o DPkg::Lock::Timeout=600 -o Acquire::Retries=3)
    # One unreachable third-party source fails the update without harming ours.
    "${apt[@]}" update >&2 || true
    "${apt[@]}" install -y --no-install-recommends "${missing[@]}" >/dev/null ||
        die "cannot install the missing packages; $advice"
}

# Prints the system's Debian sources, for s390x and for source packages.
debian_sources() {
    local codename uri suite component keyring=/usr/share/keyrings/debian-archive-keyring.gpg
    codename=$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)
    # shellcheck disable=SC2016 # apt expands these
    apt-get indextargets --no-release-info --format '$(REPO_URI) $(RELEASE) $(COMPONENT)' |
        sort -u | while read -r uri suite component; do
        [[ $component == main && $suite =~ ^($codename|(old)*stable)(-updates|-security)?$ ]] ||
            continue
        echo "deb [arch=s390x signed-by=$keyring] $uri $suite main"
        echo "deb-src [signed-by=$keyring] $uri $suite main"
    done
}

# private_apt ARG...: apt-get for s390x, with a state of its own that needs no root.
private_apt() {
    flock "$ZG_CACHE/apt/use.lock" apt-get -q -c "$ZG_CACHE/apt/apt.conf" "$@"
}

create_private_apt() {
    mkdir -p lists/partial archives/partial empty && : >status || return
    debian_sources >sources.list
    [[ -s sources.list ]] || { echo "apt has no Debian source with a main component"; return 1; }
    cat >apt.conf <<END
#clear APT::Architectures;
#clear APT::Update::Post-Invoke;
#clear APT::Update::Post-Invoke-Success;
#clear DPkg::Post-Invoke;
APT::Architecture "s390x";
APT::Architectures { "s390x"; };
APT::Install-Recommends "false";
APT::Sandbox::User "$(id -un)";
Acquire::Languages "none";
Acquire::Retries "3";
Debug::NoLocking "true";
Dir::State "$PWD";
Dir::State::status "$PWD/status";
Dir::Cache "$PWD";
Dir::Cache::pkgcache "pkgcache.bin";
Dir::Etc::SourceList "$PWD/sources.list";
Dir::Etc::SourceParts "$PWD/empty";
Dir::Etc::PreferencesParts "$PWD/empty";
END
    private_apt update
}

# apt_fetch ARG...: Debian removes superseded files, so a failure is retried with fresh lists.
apt_fetch() {
    cached apt "Reading Debian's package lists" create_private_apt || return
    private_apt "$@" || { private_apt update && private_apt "$@"; }
}

# unpack_source PACKAGE: unpacks Debian's upstream tarball of PACKAGE into the current folder.
unpack_source() {
    apt_fetch source --download-only --tar-only "$1" &&
        tar -xf "$1"_*.orig.tar.*z* --strip-components=1 && rm "$1"_*.tar.*
}

# unpack_packages FOLDER PACKAGE...: unpacks s390x packages and all they depend on.
unpack_packages() {
    local folder=$1 deb
    shift
    mkdir -p debs/partial "$folder" || return
    apt_fetch install -y --download-only -o "Dir::Cache::archives=$PWD/debs" "$@" || return
    for deb in debs/*.deb; do
        dpkg-deb -x "$deb" "$folder" || return
    done
    rm -r debs
}
