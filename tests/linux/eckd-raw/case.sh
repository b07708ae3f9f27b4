# shellcheck shell=bash disable=SC2034
summary="raw_track_access copies a volume"
needs=(zgdasd zgear)
guest_modules=(dasd_eckd_mod)

setup() {
    dasdinit -linux raw-source.ckd 3390 RAW001 4 >/dev/null 2>&1
    "$ZGEAR" volume create raw-copy.ckd 3390 --cylinders 4 >/dev/null
    config "0320 ECKD raw-source.ckd" "0321 ECKD raw-copy.ckd"
}

after() {
    check "the two image files are equal after their headers" cmp -i 512 raw-source.ckd raw-copy.ckd
}
