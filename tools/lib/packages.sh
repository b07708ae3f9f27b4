# shellcheck shell=bash
# The host's Debian packages.

# The one package that guest/host.py cannot install.
need_python() {
    local root=(env DEBIAN_FRONTEND=noninteractive)
    [[ -x /usr/bin/python3 ]] && return
    ((EUID == 0)) || root=(sudo "${root[@]}")
    progress "Installing python3"
    "${root[@]}" sh -c 'apt-get -qq update; apt-get -qq install -y python3' >&2 </dev/null
    [[ -x /usr/bin/python3 ]] || die "this needs Debian 12 or 13, with the package python3"
}

# need_packages PACKAGE...: installs those that are missing. This is the only use of root.
need_packages() {
    need_python
    guest_part packages "$@" || exit 2
}
