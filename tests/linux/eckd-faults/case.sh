# shellcheck shell=bash disable=SC2034
summary="Linux's DASD driver meets each kind of disk fault"
needs=(zgdasd)
guest_modules=(dasd_eckd_mod dasd_fba_mod)

setup() {
    dasdinit -linux faults.ckd 3390 FAULTS 4 >/dev/null 2>&1
    truncate -s 4M faults.fba
    config "0360 ECKD faults.ckd" "0361 FBA faults.fba"
}
