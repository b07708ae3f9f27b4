# shellcheck shell=bash disable=SC2154,SC2016,SC2034
# Thin volumes are formatted on demand, keep their data through errors, fill their pool and release space

host() {
    blank 0140.ckd 3390 147 thin pool=1
    blank 0141.cckd 3390 147 thin pool=2 hpf lss=01
    statement "0148 ECKD alias lss=01 hpf"
}

extent=15120 # KiB in 21 cylinders

is_empty() { intact "$1" /dev/zero; }
has_extents() { is "$1" "$(<"$sysfs/capacity/space_allocated")" $((21 * $2)); }

# A track of data between two that were never written, read into a buffer that is not empty.
read_across_a_gap() {
    dd if=/tmp/data of="$disk" bs=48K count=1 seek=101 oflag=direct status=none
    perl -MFcntl -e 'sysopen DISK, shift, O_RDONLY | O_DIRECT or die; $buffer = "x" x (256 << 10);
        $aligned = -unpack("Q", pack "p", $buffer) & 4095; sysseek DISK, 100 * 49152 + 8192, 0;
        sysread DISK, $buffer, 120 << 10, $aligned; print substr $buffer, $aligned, 120 << 10' "$disk" |
        cmp - <(head -c 40K /dev/zero && head -c 48K /tmp/data && head -c 32K /dev/zero)
}

# Each writer fills 120 KiB in turn with the others, so that neighbours share a track.
race() {
    local writer piece
    for writer in 0 1 2 3; do
        for piece in {0..11}; do store $((extent + 120 * (4 * piece + writer))); done &
    done
    wait
    for piece in {1..48}; do cat /tmp/data; done |
        cmp - <(dd if="$disk" bs=120K count=48 skip=${extent}K iflag=direct,skip_bytes status=none)
}

on_demand() {
    check "dasdfmt formats $number quickly" dasdfmt -y --mode quick -b 4096 "$disk"
    like "lsdasd shows it as thin, with one extent" "$(lsdasd -l "$number" | xargs)" \
        'type: ECKD \(ESE\) .* extent_size: 21 logical_capacity: 147 space_allocated: 21 '
    check "what was never written reads as zeros" is_empty 1500
    check "a write has its tracks formatted" keeps_data
    check "the rest of which are zeros" is_empty 1620
    check "a write from the last of them into new ones" keeps_data 1620
    check "leaves the earlier data alone" intact
    check "a read has zeros and data each in their place" read_across_a_gap
    check "writers race for the same new tracks, and none loses its data" race
    has_extents "they take a second extent" 2
}

# Only a missing record means that a track was never written.
other_errors() {
    check "a read that meets file protection fails, and is not made up of zeros" fails under file-protected fetch
    check "a write that meets it fails" fails under "file-protected count=1" \
        dd if=/tmp/data of="$disk" bs=4K count=1 seek=375 oflag=direct
    check "and its track is not formatted anew" intact
}

pool() {
    dmesg -C
    zgear "POOL $1 SIZE 147"
    for part in 2 3 4 5; do store $((part * extent)); done
    check "the driver warns of a pool that is low" wait_for 60 logged "usage has reached a critical value"
    check "and shows that" wait_for 60 holds "$sysfs/extent_pool/cap_at_warnlevel" 1
    is "with the pool's number and threshold" "$(cat "$sysfs"/extent_pool/{pool_id,warn_threshold} | xargs)" "$1 15"
    zgear "POOL $1 SIZE 126"
    check "it hears that the pool is full" wait_for 60 holds "$sysfs/extent_pool/pool_oos" 1
    check "tracks of its own extents can still be written" keeps_data 3000
    errors=$(counter errors)
    store $((6 * extent)) &
    check "a write that needs another is refused" wait_for 60 eval '(($(counter errors) > errors))'
    check "and held" kill -0 $!
    zgear "POOL $1 SIZE 420"
    check "it ends when the pool grows" wait $!
    check "with its data" intact $((6 * extent))
    check "the driver hears of the relief" wait_for 60 logged "constraint has been relieved"
}

release() {
    local before
    before=$(du -k "$1" | cut -f1)
    check "a range of tracks is released" release_tracks 310 946 0 0
    has_extents "which frees the two extents that it covers" 5
    check "their data is gone" is_empty $((2 * extent))
    check "the rest stays" eval 'intact && intact $((4 * extent))'
    check "the host has the space back" wait_for 30 eval "((\$(du -k $1 | cut -f1) < before - 5000))"
    refuses "a range cannot end beyond the disk" Invalid release_tracks 2200 2300 0 0
    refuses "nor have unknown flags" Invalid release_tracks 2 3 0 1
    check "dasdfmt releases all" dasdfmt -y --mode quick -b 4096 "$disk"
    has_extents "but the first extent" 1
}

guest() {
    use 0140
    on_demand
    other_errors
    pool 1
    release 0140.ckd

    use 0141
    put "$(ccw_device 0148)/online" 1
    on_demand
    other_errors
    pool 2
    release 0141.cckd
    check "it is formatted with small blocks" dasdfmt -y --mode quick -b 1024 "$disk"
    check "of which each reads as zeros too" read_across_a_gap
}
