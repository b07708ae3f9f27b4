# shellcheck shell=bash disable=SC2034,SC2154
summary="A System/370 guest gets busy from a reserved disk, and device end later"
needs=(zgdasd zgear)
arch=(esa390)
# shellcheck source=tests/bare/share/s370.sh
. "$ZG_ROOT/tests/bare/share/s370.sh"

# contend DEVICE-TYPE IMAGE
contend() {
    start_system 1 "$@"
    start_system 2 "$@"
    on 1 start_io $RESERVE
    on 1 expect "$1: system 1 reserves the disk" 0C000000
    on 2 start_io $READ_IPL
    on 2 expect "$1: system 2 gets busy" 10000000
    on 1 start_io $RELEASE
    on 2 expect "$1: then device end after the release, and its read works" 10040C00

    on 2 start_io $RESERVE
    on 2 expect "$1: system 2 reserves it" 0C000000
    on 1 start_io $RESERVE
    on 1 expect "$1: system 1's reserve gets busy" 10000000
    on 2 kill_system
    on 1 expect "$1: then device end when system 2 is killed" 10040C00
    on 1 herc_stop
}

run() {
    prepare_other_host
    build_s370_guest
    "$ZGEAR" volume create shared.ckd 3350 --cylinders 2 --label SHARE1 >/dev/null
    "$ZGEAR" volume create shared.fba 3370 --blocks 64 >/dev/null
    contend ECKD shared.ckd
    contend FBA shared.fba
}
