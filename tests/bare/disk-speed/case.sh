# shellcheck shell=bash disable=SC2034
# It needs 4 GB of scratch space. ZG_CYLINDERS shortens the stream, and ZG_ONLY picks the workloads
# whose names contain it.
summary="Benchmark: a stock 3390 and ours, side by side, plain and compressed"
long=yes
needs=(zgdasd)
limit=900

setup() {
    local cylinders=${ZG_CYLINDERS:-1457} side
    for side in stock ours; do
        dasdinit -lfs -linux $side.ckd 3390 SPEED $((cylinders + 1))
        dasdinit -z -linux $side.cckd 3390 SPEED $((cylinders + 1))
    done >/dev/null 2>&1
    sync stock.ckd ours.ckd
    config 2{0..3}"00.250 3505 *" # so that nothing is fast only because the list of devices is short
    config "0100 3390 stock.ckd" "0101 ECKD ours.ckd" "0102 3390 stock.cckd" "0103 ECKD ours.cckd"
    param cylinders "$cylinders"
    [[ -z ${ZG_ONLY-} ]] || param only "$ZG_ONLY"
}

after() {
    rm -f {stock,ours}.{ckd,cckd}
}
