# shellcheck shell=bash disable=SC2034 source-path=SCRIPTDIR
# shellcheck source=../osa-lib/host.sh
. "$CASE_DIR/../osa-lib/host.sh"
summary="Offline and online under traffic (OSA_CYCLES), then a long transfer (OSA_BYTES)"
guest_programs+=(tc)
limit=$((600 + 5 * ${OSA_CYCLES:-0} + ${OSA_BYTES:-0} / 1000000))
[[ -z ${OSA_CYCLES-}${OSA_BYTES-} ]] || boot=osa-cycles

setup() {
    local port
    port=$(free_port)
    osa_setup
    serve_streams 127.0.0.1 "$port"
    echo "$port ${OSA_CYCLES:-4} ${OSA_BYTES:-5000000}" >settings
    guest_file settings
    config "0E00.3 QDIO net=user hostloopback"
}

# Kilobytes of Hercules' own memory: all but the one large mapping that is the guest's storage.
hook_memory() {
    awk '$1 == "Size:" { size = $2 } $1 == "Anonymous:" && size < 200000 { sum += $2 }
        END { print sum }' "/proc/$(<hercules.pid)/smaps"
}
