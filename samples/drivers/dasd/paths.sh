# shellcheck shell=bash disable=SC2154
# Channel paths fail, exceed their error threshold, lose zHPF, and are taken away for service

host() {
    volume 0140 3390 4 chpid=40,41,42 hpf
    volume 0141 3390 4 chpid=48
}

# uses MASK: 80 is CHPID 40, 40 is CHPID 41, and 20 is CHPID 42.
uses() { wait_for 60 grep "^$1" "$sysfs/path_masks"; }

# Each path has its turn in three programs.
many_reads() { for _ in {1..9}; do intact || return; done; }

error_threshold() {
    put "$sysfs/path_threshold" 100
    check "interface-control checks on one path cost no data" under "interface-check chpid=41" many_reads
    check "below the threshold the path stays" uses e0
    put "$sysfs/path_threshold" 3
    put "$sysfs/path_autodisable" 0
    under "channel-check chpid=41" many_reads
    check "without path_autodisable it stays above it too" logged 'Path 0.41 .* operational despite'
    put "$sysfs/path_autodisable" 1
    check "with it, reads still work" under "interface-check chpid=41" many_reads
    check "and the path is given up" uses a0
    is "lsdasd says why" "$(field paths_error_threshold_exceeded)" 41
    check "tunedasd resets it" tunedasd --path_reset 41 "$disk"
    check "and it is used again" uses e0
}

loss_of_zhpf() {
    is "the disk has zHPF" "$(<"$sysfs/hpf")" 1
    check "a write survives its path's loss of zHPF" under "hpf-path-loss count=1 chpid=42" eval 'store && store && store'
    check "that path is given up" uses c0
    is "lsdasd says why" "$(field paths_invalid_hpf_characteristics)" 42
    check "a read survives the loss on all paths" under hpf-path-loss intact
    is "the driver then does without zHPF" "$(<"$sysfs/hpf")" 0
    check "on all of them" uses e0
    tunedasd --path_reset_all "$disk" >/dev/null
    check "a reset brings zHPF back" wait_for 60 holds "$sysfs/hpf" 1
    reacts "the device's loss of it ends it at once" works 1 hpf-device-loss "High Performance FICON disabled"
    check "and costs no path" uses e0
    tunedasd --path_reset_all "$disk" >/dev/null
}

configuration() {
    check "chchp deconfigures a path" chchp -c 0 0.41
    like "lschp shows it" "$(lschp)" '^0\.41 +1 +0 +1a'
    check "the driver gives it up" uses a0
    check "and works on" keeps_data
    check "chchp configures it" chchp -c 1 0.41
    check "the driver takes it back" uses e0
    reacts "a path may fail under a program" works 1 "path-loss count=1"
    for chpid in 40 41 42; do zgear "VARY ONLINE CHPID $chpid"; done
    check "and return" uses e0
}

has_answered() { console "ZGEAR QUERY $number" | grep "answer to $1"; }

service() {
    zgear "EVENT $number $1 $2"
    wait_for 60 has_answered "${1,,} of CHPID $2: $3"
}

guest() {
    use 0140 && store
    error_threshold
    loss_of_zhpf
    configuration

    check "the driver gives up a path for service" service QUIESCE 41 "done"
    check "and a second" service QUIESCE 40 "done"
    is "lsdasd says why" "$(field paths_cuir_quiesced)" "40 41"
    check "but not the last" service QUIESCE 42 "the last path"
    check "on which the disk works" keeps_data
    check "it takes them back" eval 'service RESUME 40 done && service RESUME 41 done && uses e0'

    use 0141 && store
    put "$sysfs/path_threshold" 1
    reacts "an only path is kept in spite of its errors" works 1 "interface-check count=1" "Last path 0.48 .* despite"
    zgear VARY OFFLINE CHPID 48
    check "without it the disk waits" wait_for 60 holds "$sysfs/availability" "no path"
    intact &
    zgear VARY ONLINE CHPID 48
    check "and goes on when it is back" wait $!
}
