# shellcheck shell=bash disable=SC2034
summary="The channel monitor, IODELAY, the device list and the CPUs' wake-ups are as on stock"
needs=(zgdasd)
cpus=2

setup() {
    dasdinit ours.ckd 3390 OURS 1 >/dev/null 2>&1
    dasdinit stock.ckd 3390 STOCK 1 >/dev/null 2>&1
    config "0120 ECKD ours.ckd" "0121 3390 stock.ckd"
}
