# shellcheck shell=bash disable=SC2034
summary="A cylinder that has had its device end survives SIGKILL"
needs=(zgdasd)

# boot FOLDER DEVICE-TYPE PHASE
boot() {
    HERC=$WORK/$1
    config "0100 $2 $WORK/plain.ckd" "0101 $2 $WORK/packed.cckd"
    param phase "$3"
    bare_start
    bare_ipl
    bare_serve
}

run() {
    dasdinit -linux plain.ckd 3390 KILL 3 >/dev/null 2>&1
    dasdinit -z -linux packed.cckd 3390 KILL 3 >/dev/null 2>&1
    boot writer ECKD write
    herc_kill
    until [[ -s $HERC/hercules.status ]]; do nap 0.02; done
    is "Hercules was killed" "$(<"$HERC/hercules.status")" 137
    boot ours ECKD "our disk"
    herc_stop
    boot stock 3390 "a stock disk"
    herc_stop
}
