# shellcheck shell=bash disable=SC2034
# ZG_PROGRAMS sets how many programs run, and ZG_SEED which. ZG_RECORD=FILE gets Hyperion's answers,
# for tests/unit/ccw/answers.c.
summary="Generated CCWs, suspensions, halts and clears end alike on Hyperion's channel and on ours"
needs=(zgdasd)
ZG_RECORD=${ZG_RECORD-}
limit=$((180 + ${ZG_PROGRAMS:-0} / 100))

setup() {
    [[ $ZG_HOST == hyperion ]] || skip_case "it compares with Hyperion's channel"
    dasdinit stock.ckd 3390 DIFFER 1 >/dev/null 2>&1
    cp stock.ckd ours.ckd
    # Both disks are ours, so that only the channel differs. bare/disk-differential compares disks.
    config "0100 ECKD stock.ckd" "0200 ECKD ours.ckd" "ZGEAR CHANNEL HOST 0100"
    param programs "${ZG_PROGRAMS:-5000}"
    param seed "${ZG_SEED:-1}"
    param show "${ZG_SHOW:-6}"
    param record "$((${#ZG_RECORD} > 0))"
}

after() {
    [[ -z $ZG_RECORD ]] || sed -n 's/^@zg answer //p' hercules.log >"$ZG_RECORD"
}
