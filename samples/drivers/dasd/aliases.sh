# shellcheck shell=bash disable=SC2154
# PAV and HyperPAV aliases share the work, fail, appear, and meet a summary unit check

host() {
    volume 0200 3390 10 lss=02 chpid=40,41 hpf
    statement "0280 ECKD alias lss=02 chpid=40,41 hpf"
    volume 0300 3390 10 lss=03
    statement "0380 ECKD alias base=0300"
}

# Linux takes an alias only while the base is busy. So the base is made slow, and a read is split
# into five requests.
side_by_side() {
    local status=0
    put "/sys/block/${disk##*/}/queue/max_sectors_kb" 24
    zgear "FAULT ADD $number delay ms=100"
    intact || status=1
    zgear "FAULT CLEAR $number"
    return $status
}

is_used() {
    local before
    before=$(counter reads "$1")
    side_by_side || bail "reads beside each other fail"
    (($(counter reads "$1") > before))
}

# has_failed ALIAS: its rule has fired, and the reads have worked all the same.
has_failed() {
    side_by_side || bail "an alias's error reaches the reader"
    has_fired 1
}

is_reset() { ! console "ZGEAR QUERY $number" | grep -q 'summary unit check'; }

subsystem() {
    local alias=$1
    put "$(ccw_device "$alias")/online" 1
    check "alias $alias takes some of the reads" wait_for 120 is_used "$alias"
    zgear "FAULT ADD $alias command-reject"
    check "what fails there is done again on the base" wait_for 60 has_failed
    zgear FAULT CLEAR
    zgear "FAULT ADD $alias $(sense 0=10 7=0F 8=67 27=80) count=1"
    check "also if the alias has lost its base" wait_for 60 has_failed
    zgear FAULT CLEAR
    check "after which the driver asks again, and uses it" wait_for 120 is_used "$alias"

    zgear "EVENT $alias SUMMARY-CHECK 02"
    check "the driver resets a summary unit check that comes unasked" wait_for 60 is_reset
    check "and one that ends a write" under "summary-unit-check code=01 count=1" keeps_data
    check "which could not go on before" is_reset
    check "then it uses the alias again" wait_for 120 is_used "$alias"
    check "dasdfmt formats through both" dasdfmt -y -b 4096 "$disk"
    check "and finds that all is formatted" dasdfmt --check "$disk"
    store
}

guest() {
    use 0200 && store
    subsystem 0280
    like "it is a HyperPAV alias" "$(cat "$(ccw_device 0280)/uid")" '\.xx$'
    console "attach 0281 ECKD alias lss=02 chpid=40,41 hpf" >/dev/null
    wait_for 60 put "$(ccw_device 0281)/online" 1 2>/dev/null
    check "an alias that is attached later is used too" wait_for 120 is_used 0281
    zgear "EVENT 0200 QUIESCE 41"
    check "a path is quiesced for the aliases as well" wait_for 60 grep '^80' "$(ccw_device 0281)/path_masks"
    zgear "EVENT 0200 RESUME 41"
    check "and resumed" wait_for 60 grep '^c0' "$(ccw_device 0281)/path_masks"
    check "an alias goes offline" dasd_offline 0280
    check "and the other still works" wait_for 120 is_used 0281

    use 0300 && store
    subsystem 0380
    is "it is a PAV alias, with its base's name" "$(cat "$(ccw_device 0380)/uid")" "$(cat "$sysfs/uid")"
}
