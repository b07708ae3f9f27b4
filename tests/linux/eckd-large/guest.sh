# shellcheck shell=dash
allow_kernel '0\.0\.0330: The DASD is not formatted'
# 65,537 and 1 differ only above the sixteenth bit.
cylinders="1 65519 65520 65537 1182005"

disk=$(dasd_online 0330) || bail "the 3390-A does not go online"
like "Linux sees all its cylinders" "$(dmesg)" "0330: New DASD 3390/0E .* with 1182006 cylinders"
# shellcheck disable=SC2086 # one cylinder a word
check "some cylinders are formatted" format_cylinders "$disk" 0 $cylinders
for cylinder in $cylinders; do
    dd if=/dev/urandom of="pattern.$cylinder" bs=144k count=1
    dd if="pattern.$cylinder" of="$disk" bs=144k seek=$((5 * cylinder + 4)) oflag=direct
done 2>/dev/null

dasd_offline 0330
console devinit 0330 large.cckd >/dev/null
disk=$(dasd_online 0330) || bail "the 3390-A does not come back"
for cylinder in $cylinders; do
    dd if="$disk" of=got bs=144k skip=$((5 * cylinder + 4)) count=1 iflag=direct 2>/dev/null
    check "cylinder $cylinder reads back" cmp got "pattern.$cylinder"
done
dasd_offline 0330
