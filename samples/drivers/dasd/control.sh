# shellcheck shell=bash disable=SC2154,SC2016
# Reserves, cache modes and the queries of tunedasd, on a driver that copies through fixed buffers

host() {
    blank 0140.ckd 3390 4 chpid=40,41
    option --append dasd_mod.dasd=fixedbuffers
}

is_reserved() { console "ZGEAR QUERY $number" | grep 'reserved here'; }

reserves() {
    is "the disk is not reserved" "$(tunedasd -Q "$disk")" none
    check "tunedasd reserves it" tunedasd --reserve "$disk"
    check "as the device" is_reserved
    is "and its path group confirm" "$(tunedasd -Q "$disk")" reserved
    check "it releases it" eval 'tunedasd --release $disk && ! is_reserved'
    check "and takes it by force" eval 'tunedasd --slock $disk && is_reserved'
    reacts "by default, the loss of a reserve is only logged" works 1 "reserve-lost count=1" "reservation was lost"
    tunedasd --reserve "$disk" >/dev/null
    put "$sysfs/reservation_policy" fail
    reacts "or else it stops all I/O" fails 1 "reserve-lost count=1"
    check "until it is acknowledged" eval '! fetch && put $sysfs/last_known_reservation_state reset && intact'
}

# subsystem_data HEX SIZE: BIODASDSYMMIO gives an order, and reads what that has prepared.
subsystem_data() {
    perl -e '($disk, $hex, $size) = @ARGV; $order = pack "H*", $hex; $data = "\0" x $size;
        $request = pack "x8 P P i i", $order, $data, length $order, $size;
        open DISK, "<", $disk and ioctl DISK, 0xC02044F0, $request or die "$!\n";
        print unpack "H*", $data' "$disk" "$@"
}

queries() {
    is "one host has the disk" "$(cat "$sysfs/host_access_count")" 1
    check "it answers a ping" put "$sysfs/ping" 1
    like "its statistics name the unit and the subsystem" "$(dasd_ioctl 2 4 "$(printf '%0384d' 0)")" '^0040.* 00000140 '
    like "an order of the caller's reads the feature codes" "$(subsystem_data 180000000000410000000000 256)" '^0{16}01'
    refuses "an unknown order fails" "Input/output" subsystem_data 7700 8
    refuses "a short one is not sent" Invalid subsystem_data 18 8
    refuses "nor is an unknown ioctl" Inappropriate dasd_ioctl 2 99 00
    like "dasdview gives the geometry" "$(dasdview -i "$disk")" 'number of cylinders.*dec 4$'
}

# Two cylinders ahead of the last data lie beyond the disk, so the driver must cut its extent short.
cache_modes() {
    for mode in bypass sequential prestage normal; do
        tunedasd --cache $mode --no_cyl 2 "$disk" >/dev/null
        like "the cache mode becomes $mode" "$(tunedasd --get_cache "$disk")" "^$mode \(2 cyl\)"
        check "and the disk works to its end" eval 'keeps_data 200 && keeps_data 2760'
    done
}

guest() {
    use 0140
    dasdfmt -y -b 4096 "$disk" >/dev/null
    check "data passes through the buffers" keeps_data
    check "so does the label" fdasd -a "$disk"
    reserves
    queries
    cache_modes
}
