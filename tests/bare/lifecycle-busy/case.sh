# shellcheck shell=bash disable=SC2034
summary="detach, devinit, a reset, a second IPL and quit, in the middle of channel programs"
needs=(zgdasd zgosa zgcrypto)
rounds=${ZG_ROUNDS:-3}

devices=("0120 ECKD disk.ckd" "0121 ECKD disk.cckd" "0130 FBA disk.fba" "0A00.3 QDIO net=user")

setup() {
    dasdinit -linux disk.ckd 3390 LIFE01 5 >/dev/null 2>&1
    dasdinit -z -linux disk.cckd 3390 LIFE02 5 >/dev/null 2>&1
    truncate -s 1M disk.fba
    config "${devices[@]}" "ZGEAR AP 1 CEX7A DOMAIN 0"
}

busy_guests=0

# start_busy_guest EVENT
start_busy_guest() {
    param mode busy
    param after "$1"
    bare_ipl
    herc_wait '@zg busy$' 30 $((++busy_guests))
}

# verify WHAT: a fresh guest finds every device in working order.
verify() {
    param mode verify
    param after "$1"
    bare_ipl
    bare_serve
}

hook_detach() { herc_detach "$1"; }

# Hyperion forgets a lock's owner only after releasing it, and so now and then forgets the next
# one. Its `detach` then complains about its own interrupt lock, whatever the device.
errors_in() {
    grep -E '^(HHC|ZG)[A-Z0-9]+E ' <<<"$1" |
        grep -vE '^HHC90013E .*intlock.*loc=(machchk|hsccmd)\.c' || true
}

replace_devices() {
    local device reply
    for device in "${devices[@]}"; do
        reply=$(herc_detach "${device:0:4}" && herc_cmd "attach $device")
        is "detach and attach ${device:0:4} draw no error" "$(errors_in "$reply")" ""
    done
}

# Hercules refuses a device that is busy at that instant, so this tries until it gets through.
reinitialise_devices() {
    local device words try reply
    for device in "${devices[@]}"; do
        read -ra words <<<"$device"
        for ((try = 0; try < 500; try++)); do
            reply=$(herc_cmd "devinit ${device:0:4} ${words[*]:2}")
            [[ $reply == *busy* ]] || break
        done
        like "devinit ${device:0:4} gets through" "$reply" "[Dd]evice.* initialized"
    done
}

disturb() {
    case $1 in
    detach) replace_devices ;;
    devinit) reinitialise_devices ;;
    sysreset | sysclear) herc_stopped_cmd "$1" ;;
    IPL) ;;
    esac
}

run() {
    local round event
    bare_start
    for ((round = 1; round <= rounds; round++)); do
        for event in detach devinit sysreset sysclear IPL; do
            start_busy_guest "$event"
            disturb "$event" >/dev/null
            verify "$event $round"
        done
    done
    param mode outlive
    bare_ipl
    bare_serve
    herc_cmd "attach ${devices[-1]}" >/dev/null
    start_busy_guest quit
    check "quit ends Hercules under I/O" herc_stop
}

after() {
    local report
    report=$(cckdcdsk -3 -ro disk.cckd 2>&1)
    is "the compressed image was closed in good order" \
        "$(grep -E 'HHC(CU)?[0-9]+[WE]' <<<"$report" || true)" ""
}
