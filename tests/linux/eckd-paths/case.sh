# shellcheck shell=bash disable=SC2034
summary="Linux keeps its data while a disk's channel paths fail, are varied off, and come back"
needs=(zgdasd)
boot=channel
guest_modules=(dasd_eckd_mod)
guest_programs=(chchp)

setup() {
    dasdinit -linux paths.ckd 3390 PATHS 10 >/dev/null 2>&1
    truncate -s 1M default-path.fba
    config "0380 ECKD paths.ckd chpid=40,41,42,43" "0680 FBA default-path.fba"
}
