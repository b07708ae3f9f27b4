# shellcheck shell=bash disable=SC2154
# Each of a control unit's environmental reports is logged under its format, and the I/O goes on

# Each report has a cylinder, whose number is 256 plus its format and message. Those of format 0
# come again 16 cylinders lower, with the bit that asks for a message to the operator.
host() {
    local code
    dasdinit -z -linux 0140.cckd 3390 DS0140 512 >dasdinit.log 2>&1
    statement "0140 ECKD $PWD/0140.cckd"
    for code in {{0..9},A,F}{{0..9},{A..F}}; do
        [[ $code != 0D ]] || continue # a summary unit check
        statement "ZGEAR FAULT ADD 0140 environmental-data code=$code count=1 cyl=$((256 + 0x$code))"
        [[ $code != 0? ]] ||
            statement "ZGEAR FAULT ADD 0140 $(sense 1=10 2=10 7="$code" 27=80) count=1 cyl=$((240 + 0x$code))"
    done
}

# said CYLINDER: reads from 16 cylinders, and prints what the kernel says after each one's digit.
said() {
    dmesg -C
    perl -e '($disk, $first) = @ARGV; open DISK, "<", $disk; open LOG, ">", "/dev/kmsg";
        for (0 .. 15) {
            syswrite LOG, sprintf "message %X\n", $_;
            sysseek DISK, ($first + $_) * 180 * 4096, 0;
            sysread(DISK, $block, 4096) == 4096 or print "a read has failed\n";
        }' "$disk" "$1"
    dmesg -t | awk '/^message/ { digit = $2 } sub(/^dasd[^:]*: /, "") { print digit ": " $0 }'
}

# format FORMAT COUNT EXAMPLE [CYLINDER]: so many of its messages have a text of their own.
format() {
    said "${4:-$((256 + 0x${1}0))}" >/tmp/said
    check "format $1 is logged as that, and no read fails" fails grep -v "^.: FORMAT $1 - " /tmp/said
    is "it has $2 texts" "$(grep -v Reserved /tmp/said | cut -c4- | sort -u | wc -l)" "$2"
    check "among them $3" grep -i "^${3%%:*}: .*${3#*: }" /tmp/said
}

guest() {
    use 0140
    echo on >/proc/sys/kernel/printk_devkmsg
    format 0 3 "3: device fenced"
    format 0 13 "4: invalid parameter" 240
    format 1 14 "D: seek incomplete"
    format 2 3 "F: microcode"
    format 3 1 "F: allegiance"
    format 4 16 "3: data area"
    format 5 8 "1: count area"
    format 6 8 "2: channel C"
    format 7 14 "C: permanent path error"
    format 8 9 "8: short busy"
    format 9 4 "7: head address"
    format F 12 "4: caching terminated"
    is "an unknown format is reported too" "$(said $((256 + 0xA0)) | grep -ciE 'reason=03|unknown')" 16
}
