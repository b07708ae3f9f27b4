# shellcheck shell=bash disable=SC2154
# A request outlives its adapter, and must not touch the freed card (mended in Linux 6.1.84)

host() { option --crypto CEX8A --append "slub_debug=FZP,kmalloc-*"; }

slabs_sound() {
    local cache
    for cache in /sys/kernel/slab/kmalloc-{96,128,192,256}; do put "$cache"/validate 1 || return; done
    ! dmesg | grep -A 12 'BUG kmalloc'
}

guest() {
    local round
    # The driver picks the card, and then reads the input. A suspended disk holds it there.
    dmsetup create slow --noudevsync --table "0 8 linear /dev/fba 0" || bail "there is no device mapper"
    for round in 1 2 3; do
        dmsetup suspend --noudevsync slow
        cube /dev/dm-0 2>outcome &
        check "round $round: a request has picked the card" wait_for 20 fails holds "$cards"/card01/load 0
        change AP REMOVE 1
        gone card01 || bail "the adapter stays"
        plug 1 CEX7A
        becomes 01.0000/online 1 || bail "its successor does not appear"
        dmsetup resume --noudevsync slow
        wait $!
        like "the request ends" "$? $(<outcome)" "^0 $|No such device"
        is "the successor's load is untouched" "$(<"$cards"/card01/load)" 0
        check "no freed memory was written" slabs_sound
    done
    check "the successor serves" cube
}
