# shellcheck shell=bash disable=SC2034
summary="Linux formats thin volumes on demand, waits for a full pool, and releases space"
long=yes
limit=400
needs=(zgdasd zgear)
guest_modules=(dasd_eckd_mod)
guest_programs=(dasdfmt)

setup() {
    "$ZGEAR" volume create thin.ckd 3390 --cylinders 63 >/dev/null
    "$ZGEAR" volume create thin.cckd 3390 --cylinders 63 >/dev/null
    config "03B0 ECKD thin.ckd thin pool=1" "03B1 ECKD thin.cckd thin pool=2 hpf"
}
