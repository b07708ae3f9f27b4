# shellcheck shell=bash disable=SC2034
summary="dasdfmt with every block size and both layouts, dasdview, and each control unit"
needs=(zgdasd zgear)
guest_modules=(dasd_eckd_mod)
guest_programs=(dasdfmt dasdview)

setup() {
    local disk number type unit
    for disk in "0300 3390 2107" "0301 3380 2107" "0302 3390 2105" "0303 3390 3990" \
        "0304 3380 3990-6"; do
        read -r number type unit <<<"$disk"
        "$ZGEAR" volume create "format-$number.ckd" "$type" --cylinders 3 >/dev/null
        config "$number ECKD format-$number.ckd cu=$unit"
    done
}
