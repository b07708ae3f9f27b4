# shellcheck shell=dash
# Linux takes an alias only while the base is busy, so the base is made slow.
in_parallel() {
    local part jobs=''
    console "ZGEAR FAULT ADD $1 delay ms=40" >/dev/null
    for part in 1 2 3 4 5 6; do
        (
            dd if=/dev/urandom of="$1.$part" bs=64k count=2 &&
                dd if="$1.$part" of="$2" bs=64k seek=$((4 * part)) oflag=direct &&
                dd if="$2" bs=64k skip=$((4 * part)) count=2 iflag=direct | cmp - "$1.$part"
        ) &
        jobs="$jobs $!"
    done
    for part in $jobs; do wait "$part" || return; done
    console "ZGEAR FAULT CLEAR" >/dev/null
}

for number in 0340 0341 0350; do
    dasd_online $number >"disk.$number" || bail "$number does not go online"
done
for number in 0348 0349 0358 0359; do echo 1 >"$(ccw_device $number)/online"; done

listing=$(lsdasd -u)
like "lsdasd shows a HyperPAV alias" "$listing" '^0\.0\.0349 +(alias +)?.*\.0401\.xx'
like "lsdasd shows a PAV alias with its base's address" "$listing" '^0\.0\.0359 .*\.0501\.50'
is "lsdasd shows four aliases" "$(lsdasd | grep -c alias)" 4

for number in 0340 0341 0350; do
    check "parallel writes to $number read back" in_parallel $number "$(cat "disk.$number")"
done
for number in 0348 0349 0358 0359; do
    like "alias $number has moved data" "$(console "ZGEAR QUERY $number")" '(reads|writes) [1-9]'
    dasd_offline $number
done

for number in 0340 0341 0350; do
    for part in 1 2 3 4 5 6; do
        dd if="$(cat "disk.$number")" bs=64k skip=$((4 * part)) count=2 iflag=direct 2>/dev/null
    done >got
    cat "$number".? >wanted
    check "base $number alone finds the same data" cmp got wanted
    dasd_offline $number
done
