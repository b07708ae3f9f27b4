# shellcheck shell=dash
allow_kernel 'dasd|Service on the storage|ERP|I/O error|\]( +[0-9a-f]{8})+ *$|\] *$'

read_back() { dd if="$disk" of=got bs=64k skip=24 count=1 iflag=direct && cmp got pattern; }
logged() { dmesg | grep -q "$1"; }
uses() { [ "$(cut -d' ' -f1 "$(ccw_device 03a0)/path_masks")" = "$1" ]; }
is_hyperpav() { grep -q 'xx$' "$(ccw_device "$1")/uid"; }
has_appeared() { [ -e "/sys/bus/ccw/devices/0.0.$1/online" ]; }

# Linux takes an alias only while the base is busy, so the base is made slow.
has_worked() {
    console "ZGEAR FAULT ADD 03A0 delay ms=50" >/dev/null
    for part in 1 2 3 4 5 6; do dd if="$disk" of=/dev/null bs=64k skip=$((4 * part)) count=1 iflag=direct & done
    wait
    console "ZGEAR FAULT CLEAR" >/dev/null
    console "ZGEAR QUERY $1" | grep -q 'reads [1-9]'
}

# with RULE COMMAND...: the command must succeed, and the rule must have fired.
with() {
    console "ZGEAR FAULT ADD 03A0 $1" && shift && "$@" && console "ZGEAR FAULT LIST" | grep 'fired [1-9]'
    set -- $?
    console "ZGEAR FAULT CLEAR" >/dev/null
    return "$1"
}

echo 1 >"$(ccw_device 03a8)/online"
like "before any base is online, the alias is a PAV alias" "$(cat "$(ccw_device 03a8)/uid")" '\.a0$'
disk=$(dasd_online 03a0) || bail "03A0 does not go online"
check "the base's driver asks for HyperPAV, and the alias follows" wait_for 60 is_hyperpav 03a8
check "it is used" wait_for 60 has_worked 03A8

console "attach 03A9 ECKD alias lss=0A chpid=50,51" >/dev/null
wait_for 60 has_appeared 03a9 || bail "03A9 does not appear"
echo 1 >"$(ccw_device 03a9)/online"
check "so is an alias that is attached later" wait_for 60 has_worked 03A9
dasd_offline 03a9
dasd_offline 03a8

dd if=/dev/urandom of=pattern bs=64k count=1 2>/dev/null
dd if=pattern of="$disk" bs=64k seek=24 oflag=direct 2>/dev/null

console "ZGEAR EVENT 03A0 QUIESCE 51" >/dev/null
check "CUIR takes a path away" wait_for 60 uses 80
check "the disk works without it" read_back
console "ZGEAR EVENT 03A0 RESUME 51" >/dev/null
check "and gives it back" wait_for 60 uses c0

for rule in "overrun count=2" "bus-out-check count=1" "permanent-error count=1" "write-inhibited count=1" \
    "environmental-data code=F2 count=1" "program-action code=1E count=2" "program-action code=81 count=1" \
    "service-message code=42 count=1" "reserve-lost count=1" "summary-unit-check code=02 count=1"; do
    check "the driver recovers from $rule" with "$rule" read_back
done
check "it logs the report" logged 'FORMAT F - Cache or nonvolatile'
check "and the service message" logged 'SIM - SRC: 00000042'
check "and resets the summary unit check" wait_for 60 hook logged 'ZGD042I 03A0'
for rule in invalid-track-format end-of-cylinder no-record-found file-protected "program-action code=01"; do
    check "the driver reports $rule" with "$rule" fails read_back
done
check "the data is intact afterwards" read_back
check "the control unit has had its answers" hook logged 'ZGD041I 03A0 .*resume of CHPID 51: done'
dasd_offline 03a0
