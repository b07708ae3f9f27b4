# shellcheck shell=bash disable=SC2034
summary="The scenarios of samples/drivers pass, and reach 70% of their drivers' lines"
long=yes
needs=(zgdasd zgosa zgcrypto zgear)

# share DRIVER REGEX: how many in a hundred of those files' lines have run.
share() {
    awk -v files="$2" '$1 ~ files { all += $2; run += $3 } END { print all ? int(100 * run / all) : 0 }' "$1.log"
}

run() {
    local driver files
    for driver in ap dasd qeth; do
        "$ZG_ROOT/samples/drivers/run.sh" $driver >$driver.log 2>&1 && status=0 || status=$?
        is "$driver: every scenario passes" "$status$(grep '^fail\|^FAILED' $driver.log || true)" 0
    done
    while read -r driver files; do
        check "$files: $(share "$driver" "^$files")% of the lines have run" test "$(share "$driver" "^$files")" -ge 70
    done <<'END'
ap ap_
dasd dasd_eckd
dasd dasd_3990_erp
qeth qeth_(core|ethtool)
qeth qeth_l2
END
}
