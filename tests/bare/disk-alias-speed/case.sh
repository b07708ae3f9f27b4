# shellcheck shell=bash disable=SC2034
summary="Benchmark: random reads with 1 ms of latency, by a base alone and with three aliases"
long=yes
needs=(zgdasd)

setup() {
    local number
    dasdinit -linux disk.ckd 3390 ALIAS 21 >/dev/null 2>&1
    config "0100 ECKD disk.ckd lss=01" "0101.3 ECKD alias lss=01"
    for number in 0100 0101 0102 0103; do
        config "ZGEAR FAULT ADD $number delay ms=1"
    done
}
