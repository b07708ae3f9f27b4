# shellcheck shell=bash disable=SC2034
summary="Linux sends its I/O through PAV and HyperPAV aliases"
needs=(zgdasd)
guest_modules=(dasd_eckd_mod)
guest_packages=(findutils)
guest_programs=(lsdasd bash find)

setup() {
    local number
    for number in 0340 0341 0350; do
        dasdinit -linux "alias-$number.ckd" 3390 "AL$number" 4 >/dev/null 2>&1
    done
    config "0340 ECKD alias-0340.ckd lss=04" "0341 ECKD alias-0341.ckd lss=04" \
        "0348.2 ECKD alias lss=04" "0350 ECKD alias-0350.ckd lss=05" "0358.2 ECKD alias base=0350"
}
