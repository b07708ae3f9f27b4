# shellcheck shell=bash disable=SC2034,SC2154 source-path=SCRIPTDIR
# shellcheck source=../adopt/host.sh
. "$CASE_DIR/../adopt/host.sh"
summary="Hercules' shared-device server keeps its disks, and survives a client of zgear's"
packages=(iproute2)

setup() {
    unshare -rn true 2>/dev/null || skip_case "it needs user namespaces"
    mkdir server client
    volume server/a.ckd 3390 2 && volume server/c.fba 9336 600
    cp server/a.ckd server/b.ckd
    bare_build
}

server() { HERC=$WORK/server "$@"; }
client() { HERC=$WORK/client "$@"; }

start_server() {
    server start_with "$@"
    server herc_wait 'HHC00737I|HHCSH057I' 30
}

# Neither host can attach a remote FBA disk, but zgear must leave that to it.
start_client() {
    client start_with "ZGEAR ADOPT" "0120 3390 127.0.0.1:$port:0120" "0122 9336 127.0.0.1:$port:0122"
}

# served WHAT SERVER-STATEMENT...
served() {
    start_server "${@:2}"
    is "$1: one message for each disk that the server keeps" \
        "$(server named_by ZGR063I)" "0120 0122"
    is "$1: a disk with an option of zgear's is adopted" "$(server adopted)" 0121
    is "$1: and is named as one that is not served" "$(server named_by ZGR066W)" 0121
    start_client
    is "$1: one message for each remote image" "$(client named_by ZGR063I)" "0120 0122"
    is "$1: the client reads and writes" "$(client examine | grep -c ' read=C:.* write=C:')" 1
    client herc_stop
    check "$1: the server ends" server herc_stop
}

# The disks become zgear's while the client is connected to them.
unserved() {
    start_server "SHRDPORT $port" "0120 3390 a.ckd" "0122 9336 c.fba"
    start_client
    server herc_cmd "detach 0120" "attach 0120 ECKD a.ckd" "detach 0122" "attach 0122 FBA c.fba" >/dev/null
    is "a client of zgear's disks gets errors" "$(client examine | grep -c ' read=check')" 1
    like "the server says why" "$(server named_by ZGR066W)" '^0120 0122 0120'
    client herc_kill

    client start_with
    client herc_cmd "attach 0120 3390 127.0.0.1:$port:0120" "attach 0122 9336 127.0.0.1:$port:0122" >/dev/null
    is "a new client reads nothing either" "$(client examine | grep -c ' read=C:')" 0
    client herc_kill
    is "the server's own guest still uses them" "$(server examine | grep -c ' read=C:.* write=C:')" 2
    check "the server ends" server herc_stop
}

in_own_network() {
    local port disks=("0120 3390 a.ckd" "0121 3390 b.ckd shared" "0122 9336 c.fba")
    port=$(free_port)
    ip link set lo up
    served "SHRDPORT first" "SHRDPORT $port" "ZGEAR ADOPT" "${disks[@]}"
    if [[ $ZG_HOST == hyperion ]]; then
        served "SHRDPORT last" "ZGEAR ADOPT" "${disks[@]}" "SHRDPORT $port"
    else
        skip "SHRDPORT last: Hercules 3.13 takes that statement only before the devices"
    fi
    unserved
}

# The server listens on every address that it finds.
run() {
    # shellcheck disable=SC2016
    unshare -rn bash -uc '. "$ZG_ROOT/tools/lib/all.sh"; in_case "$0" in_own_network' "$CASE"
}
