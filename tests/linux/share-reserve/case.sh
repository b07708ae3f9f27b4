# shellcheck shell=bash disable=SC2034
summary="Linux's tunedasd reserves a disk against another emulator"
needs=(zgdasd zgear)
limit=300
guest_modules=(dasd_eckd_mod)
guest_programs=(tunedasd)
kernel_allow=("The DASD is not formatted")
# shellcheck source=tests/bare/share/s370.sh
. "$ZG_ROOT/tests/bare/share/s370.sh"

setup() {
    "$ZGEAR" volume create shared.ckd 3390 --cylinders 4 --label SHARE1 >/dev/null
    config "0150 ECKD shared.ckd shared"
    build_s370_guest
}

hook_start_other() {
    start_system 2 ECKD shared.ckd
}

# other_runs COMMAND-CODE
hook_other_runs() {
    on 2 start_io "$1"
}

# other_sees STATUS-BYTES TEXT...
hook_other_sees() {
    on 2 expect "${*:2}" "$1"
}

hook_kill_other() {
    on 2 kill_system
}
