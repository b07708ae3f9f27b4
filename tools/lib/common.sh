# shellcheck shell=bash
# Messages, waiting and the cache. The other files in this folder build on this one.

ZG_ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
ZG_CACHE=${ZGEAR_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/zgear}
ZG_CROSS=s390x-linux-gnu-
ZG_DEFAULT_SUITE=bookworm ZG_SUITE=${ZG_SUITE:-$ZG_DEFAULT_SUITE}
export ZG_SUITE ZG_ROOT ZG_CACHE ZG_CROSS LC_ALL=C PATH=$PATH:/usr/sbin:/sbin

progress() {
    printf '[%d:%02d] %s\n' $((SECONDS / 60)) $((SECONDS % 60)) "$*" >&2
}

die() {
    printf '%s: %s\n' "${ZG_PROGRAM:-${0##*/}}" "$*" >&2
    exit 2
}

# need_count OPTION VALUE MAX
need_count() {
    if ! [[ $2 =~ ^[1-9][0-9]{0,8}$ ]] || (($2 > $3)); then
        die "$1 takes a number from 1 to $3, not '$2'"
    fi
}

# nap SECONDS: a sleep that starts no process, for the polling loops.
nap() {
    [[ -n ${zg_nap_fd-} ]] || exec {zg_nap_fd}<> <(:)
    read -rt "$1" -u "$zg_nap_fd" || true
}

# logged LOG COMMAND...: keeps the output in LOG and shows its end only on failure.
logged() {
    local log=$1
    shift
    "$@" >"$log" 2>&1 </dev/null && return
    tail -n 40 "$log" >&2
    echo "'$*' failed; the whole output is in $log" >&2
    return 1
}

# cached NAME DESCRIPTION BUILDER [ARG...]: runs BUILDER in the empty folder $ZG_CACHE/NAME unless
# it once succeeded there. Parallel callers wait for the first. Bash ignores `set -e` under a
# caller's `if` or `||`, so a builder checks each step itself.
cached() {
    [[ -e $ZG_CACHE/$1/.complete ]] || (
        exec {verdict}<> <(:)
        guest_part cached "$1" "$2" <&"$verdict" | if IFS= read -r folder; then
            { (cd "$folder" && logged "$folder.log" "${@:3}") && echo built || echo; } >&"$verdict"
        fi
        exit "${PIPESTATUS[0]}"
    )
}
