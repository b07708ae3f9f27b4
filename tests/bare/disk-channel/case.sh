# shellcheck shell=bash disable=SC2034
summary="CP's channel programs: 64-bit IDAWs, full-track reads, and a suspended paging chain"
needs=(zgdasd)

setup() {
    dasdinit -linux disk.ckd 3390 CHANNL 3 >/dev/null 2>&1
    config "0100 ECKD disk.ckd shared" "0101 ECKD disk.ckd shared"
}
