# shellcheck shell=bash disable=SC2034
summary="The machine check of a channel report saves the vector registers, and calls them valid"
needs=(zgdasd)

setup() {
    dasdinit disk.ckd 3390 REPORT 1 >/dev/null 2>&1
    config "0120 ECKD disk.ckd chpid=40,41"
}
