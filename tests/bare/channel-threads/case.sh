# shellcheck shell=bash disable=SC2034
summary="400 disks share a few workers, and go on when the host allows no more threads"
needs=(zgdasd)

disks=400

setup() {
    local i
    dasdinit -z -linux new.cckd 3390 MANY 2 >/dev/null 2>&1
    for ((i = 0; i < disks; i++)); do
        cp new.cckd $i.cckd
        config "$(printf %04X $((0x1000 + i))) ECKD $i.cckd nosyncio"
    done
    param disks $disks
}

hook_forbid_threads() { : >no-threads; }
hook_allow_threads() { rm no-threads; }

hook_few_workers() {
    local workers
    workers=$(cat "/proc/$(<hercules.pid)"/task/*/comm | grep -c zg-worker)
    echo "$workers"
    ((workers <= 16))
}

run() {
    cc -D_GNU_SOURCE -shared -fPIC -o limit.so "$CASE_DIR/host/limit.c"
    bare_build
    LD_PRELOAD=$WORK/limit.so bare_start
    bare_ipl
    bare_serve
    herc_stop
    rm ./*.cckd
}
