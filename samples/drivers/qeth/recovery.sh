# shellcheck shell=bash disable=SC2154
# Lost links, unit checks and refused connections, and what the driver recovers from

send_command() { ip maddress add "01:00:5e:00:01:$((++groups + 10))" dev "$eth"; }

# unit_check CHANNEL_COMMAND SENSE
unit_check() {
    fault 0B00 unit-check "on=$1" "sense=$2"
    send_command
}

adapter_reset() {
    fault 0B00 adapter-reset on=send
    probe udp "$PEER" 1 10 0 0
}

links() {
    console ZGEAR LINK 0B00 DOWN >/dev/null
    check "a lost link is noticed" wait_for 20 holds "$card"/state "UP (LAN OFFLINE)"
    offline && dmesg -C
    check "the adapter goes online without it" online
    check "and says so" logged "The LAN is offline"
    recovers "its return brings a recovery" console ZGEAR LINK 0B00 UP
    is "and the carrier" "$(<"$card"/state)" "UP (LAN ONLINE)"
}

running() {
    recovers "so does the end of the adapter's session" adapter_reset
    recovers "a command reject on the write channel" unit_check write 80
    recovers "a resetting event on the read channel" unit_check read 0080
    recovers "the adapter's own check" unit_check write 0000AFFE
    recovers "and an equipment check" unit_check read 10

    fault 0B00 control-timeout on=setvlan
    timeout 3 ip link add link "$eth" name vlan7 type vlan id 7
    is "a signal ends the wait for a reply" "$?" 124
    check "and the VLAN is not made" test ! -e /sys/class/net/vlan7
    check "the next command works" ip link add link "$eth" name vlan7 type vlan id 7
    ip link delete vlan7
}

# refused TEXT WORDS RULE...: going online fails while the rule holds.
refused() {
    dmesg -C
    console ZGEAR FAULT ADD 0B00 "${@:3}" >/dev/null
    refuses "$1" "No such device" online
    check "the log says why" logged "$2"
    console ZGEAR FAULT CLEAR >/dev/null
}

starting() {
    local after step
    for after in 0 1; do
        offline
        fault 0B00 connection-error on=idx-activate after=$after
        check "a refusal of IDX message $((after + 1)) is retried" online
    done
    # If Establish Queues fails while the interface is up, Linux has an oops later; see drivers.md.
    ip link set "$eth" down && offline
    refused "an adapter that another host has is refused" "used exclusively" connection-error on=idx-activate code=19
    refused "so is one without authority" "insufficient authorization" \
        connection-error on=idx-activate code=1E
    refused "and the wrong layer" "configured transport mode" \
        connection-error on=ulp-enable code=41
    for step in cm-enable cm-setup ulp-setup dm-activate; do
        refused "a failure of $step is reported" "failed to recover" connection-error on=$step
    done
    refused "so is one of Establish Queues" "failed to recover" unit-check on=establish-queues sense=80
    refused "of STARTLAN" "failed to recover" control-error on=startlan
    refused "and of the query for commands" "failed to recover" control-error on=setadapterparms
    check "without a fault it goes online" online
    ip link set "$eth" up
    check "and the peer answers" wait_for 20 answers "$PEER"

    offline
    fault 0B00 control-error on=qipassist code=0001
    check "an adapter that cannot list its assists goes online" online
    like "without offloads" "$(ethtool -k "$eth")" "rx-checksumming: off"
}

giving_up() {
    console ZGEAR FAULT ADD 0B00 control-error on=startlan >/dev/null
    put "$card"/recover 1
    check "a recovery that fails leaves the adapter offline" wait_for 60 holds "$card"/online 0
    console ZGEAR FAULT CLEAR >/dev/null
    check "it can be set online again" online
    check "and the peer answers" wait_for 20 answers "$PEER"

    offline && put "$card"/ungroup 1
    fault 0B00 control-error on=setadapterparms after=2
    start
    like "one that does not tell its address gets a random one" "$(<"/sys/class/net/$eth/address")" "^.[26ae]:"
    check "which is not the adapter's" fails holds "/sys/class/net/$eth/address" "$MAC"
}

guest() {
    groups=0
    start_peer
    start
    links
    running
    starting
    giving_up
}
