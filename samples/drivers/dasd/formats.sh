# shellcheck shell=bash disable=SC2154
# Formatting and checking in each layout, on old and new control units, and raw track access

host() {
    blank 0140.ckd 3390 4
    blank 0141.ckd 3390 4 cu=3990-6
    blank 0142.ckd 3380 4 hpf
    blank 0143.ckd 9345 4
    blank 0144.ckd 3380 4 cu=3990-3
    blank 0150.ckd 3390 4
    blank 0151.ckd 3390 4 cu=3990-6
}

# verdict FIRST LAST SIZE FLAGS: of BIODASDCHECKFMT, with the track that it concerns.
verdict() {
    local -a answer verdicts=(good "too few records" "too many records" "wrong size" "wrong ID" "wrong key")
    read -ra answer < <(dasd_ioctl 3 2 "$(words "$@" 0 0 0 0 0 0)")
    echo "${verdicts[0x${answer[4]}]} $((0x${answer[5]}))"
}

# layout CDL|LDL SIZE BLOCKS_PER_TRACK
layout() {
    check "$number takes the $1 layout with blocks of $2" dasdfmt -y -d "${1,,}" -b "$2" "$disk"
    is "it has $3 on each track" $(($(blockdev --getsize64 "$disk") / $2)) $((60 * $3))
    check "dasdfmt --check agrees" dasdfmt --check -d "${1,,}" -b "$2" "$disk"
    check "it keeps data" keeps_data 1000
}

special_tracks() {
    check "fdasd makes a partition" fdasd -a "$disk"
    check "which the driver finds" wait_for 30 test -b "${disk}1"
    is "the label is in the third block" "$(dd if="$disk" bs=4k skip=2 count=1 iflag=direct conv=ascii status=none | head -c 4)" VOL1
    dd if="$disk" of=/tmp/start bs=120K count=1 iflag=direct status=none
    check "the first tracks can be written back" dd if=/tmp/start of="$disk" bs=120K oflag=direct
    check "and read the same" intact 0 /tmp/start
}

single_tracks() {
    is "a check finds the tracks good" "$(verdict 0 59 4096 8)" "good 59"
    is "but not as the other layout" "$(verdict 0 59 4096 0)" "wrong size 0"
    format_tracks 20 20 1024 0 >/dev/null
    is "it finds a track of smaller blocks" "$(verdict 2 59 4096 8)" "too many records 20"
    is "and one of larger" "$(verdict 20 21 1024 8)" "too few records 21"
    check "a read there fails" fails fetch 960
    check "that track alone is formatted again" format_tracks 20 20 4096 0
    check "and another is made invalid" format_tracks 30 30 4096 4
    is "the check finds only that" "$(verdict 2 59 4096 8)" "too few records 30"
    check "it is formatted again, with record zero protected" format_tracks 30 30 4096 16
    is "and then all is good" "$(verdict 0 59 4096 8)" "good 59"
}

# copies_tracks FROM TO
copies_tracks() {
    use "$1" && store && dasd_offline "$1"
    put "$sysfs/raw_track_access" 1
    use "$1"
    check "$1 gives whole tracks" dd if="$disk" of=/tmp/tracks bs=1M iflag=direct
    check "and part of one" intact 8 <(tail -c +8193 /tmp/tracks)
    put "$(ccw_device "$2")/raw_track_access" 1
    use "$2"
    refuses "$2 takes no part of a track" "Input/output" dd if=/tmp/tracks of="$disk" bs=4k count=1 oflag=direct
    check "but whole ones" dd if=/tmp/tracks of="$disk" bs=576K oflag=direct
    dasd_offline "$2" && put "$sysfs/raw_track_access" 0
    use "$2"
    check "the copy has the data" intact
}

guest() {
    for device in 0140 0141; do
        dmesg -C
        use $device
        is "$device is not formatted" "$(cat "$sysfs/status")" unformatted
        layout LDL 512 49
        layout CDL 4096 12
        special_tracks
        single_tracks
    done
    refuses "a format cannot start beyond the disk" Invalid format_tracks 60 60 4096 0
    refuses "nor end there" Invalid format_tracks 2 60 4096 0
    refuses "nor end before its start" Invalid format_tracks 3 2 4096 0
    refuses "nor have an odd block size" Invalid format_tracks 2 2 3000 0
    refuses "nor unknown flags" Invalid format_tracks 2 2 4096 2
    copies_tracks 0140 0150
    copies_tracks 0141 0151

    use 0142 && layout CDL 4096 10
    use 0143 && layout LDL 4096 9
    store
    reacts "a 9343 gets plain retries" works 2 "command-reject count=2"
    use 0144 && layout LDL 2048 18

    dasd_offline 0144
    check "an error in the first read of a disk" under "data-check count=1" dasd_online 0144
    is "is retried" "$tries $(cat "$sysfs/status")" "1 online"
    dasd_offline 0144
    under data-check dasd_online 0144 >/dev/null
    check "and reported if it lasts" logged "layout failed because of an I/O error"
    dasd_offline 0144 && use 0144
    format_tracks 1 1 4096 0 >/dev/null
    dasd_offline 0144 && use 0144
    check "a mixed layout is refused" logged "layout of the DASD is not supported"
}
