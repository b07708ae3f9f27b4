# shellcheck shell=bash disable=SC2034
summary="fio verifies its writes to thin volumes, while their pool fills and grows"
long=yes
limit=900
memory=512
needs=(zgdasd zgear)
guest_modules=(dasd_eckd_mod)
suites=(bookworm sid)
boot=thin
guest_packages=(fio)
guest_programs=(dasdfmt fio)

setup() {
    "$ZGEAR" volume create thin.ckd 3390 --cylinders 63 >/dev/null
    "$ZGEAR" volume create thin.cckd 3390 --cylinders 63 >/dev/null
    config "03B0 ECKD thin.ckd thin pool=1" "03B1 ECKD thin.cckd thin pool=2 hpf lss=03" \
        "03B8 ECKD alias lss=03 hpf"
}

hook_kib() { du -k "$1" | cut -f1; }
