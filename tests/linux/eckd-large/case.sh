# shellcheck shell=bash disable=SC2034
summary="Linux uses a 3390-A of 1,182,006 cylinders"
needs=(zgdasd zgear)
guest_modules=(dasd_eckd_mod)

setup() {
    "$ZGEAR" volume create large.cckd 3390-A --format cckd64 >/dev/null
    config "0330 ECKD large.cckd"
}

after() {
    check "the image takes under 4 MB" test "$(stat -c %s large.cckd)" -lt 4000000
}
