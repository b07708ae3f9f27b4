# shellcheck shell=bash disable=SC2034,SC2154
summary="Reserve and release between emulators, on ECKD and FBA"
needs=(zgdasd zgear)
sources=(tests/bare/share/disk.c)
memory=16
# shellcheck source=tests/bare/share/systems.sh
. "$ZG_ROOT/tests/bare/share/systems.sh"

configure_system() {
    config "0121 ECKD $WORK/shared.ckd shared" "0130 FBA $WORK/shared.fba shared"
}

# Systems 3 and 1 end with both volumes reserved, one after the other.
end_system() {
    case $SYSTEM in
    1)
        hook_await waiting-for-1
        kill_system
        ;;
    2) herc_stop ;;
    3)
        hook_await waiting-for-3
        herc_stopped_cmd sysreset >/dev/null
        hook_await ended.2
        herc_stop
        ;;
    esac
}

run() {
    prepare_other_host
    "$ZGEAR" volume create shared.ckd 3390 --cylinders 2 --label SHARE1 --cp --page 1 >/dev/null
    "$ZGEAR" volume create shared.fba 9336 --blocks 64 >/dev/null
    run_systems 3
}
