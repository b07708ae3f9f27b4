# shellcheck shell=bash disable=SC2154
# What sysfs, ethtool and the ioctls show, accept and refuse

# takes FILE VALUE SHOWN
takes() {
    put "$card/$1" "$2"
    is "$1 takes $2" "$(<"$card/$1")" "$3"
}

while_offline() {
    group
    is "a new group has no layer" "$(cat "$card"/{state,layer2,switch_attrs,chpid,inbuf_size} | xargs)" "DOWN -1 n/a 0B 64k"
    takes buffer_count 500 128
    takes buffer_count 1 8
    takes portno 0 0
    takes portname any "no portname required"
    takes blkt/total 300 300
    takes blkt/inter 7 7
    takes blkt/inter_jumbo 20 20
    takes isolation forward forward
    takes isolation none none
    takes hw_trap arm arm
    takes hw_trap disarm disarm
    takes layer2 0 0
    refuses "layer 3 has no queueing by VLAN" "not supported" put "$card"/priority_queueing prio_queueing_vlan
    takes layer2 1 1
    takes layer2 1 1
    local pair
    for pair in portno=1 portno=10 portno=x buffer_count=x layer2=2 layer2=x isolation=x blkt/total=5001 \
        blkt/inter=x priority_queueing=x recover=x performance_stats=x hw_trap=trap; do
        refuses "$pair is invalid" "Invalid argument" put "$card/${pair%=*}" "${pair#*=}"
    done
    refuses "there is nothing to recover" "not permitted" put "$card"/recover 1
}

while_online() {
    online
    is "it is ready" "$(cat "$card"/{state,card_type,switch_attrs} | xargs)" "SOFTSETUP OSD_10GIG [802.1] rr"
    offline
    start
    is "and then up" "$(<"$card"/state)" "UP (LAN ONLINE)"
    local pair
    for pair in portno=0 buffer_count=16 layer2=0 blkt/total=1 priority_queueing=no_prio_queueing; do
        refuses "$pair has to wait until it is offline" "not permitted" put "$card/${pair%=*}" "${pair#*=}"
    done
    refuses "the adapter has no trap" "Invalid argument" put "$card"/hw_trap arm
    check "the peer answers" answers "$PEER"
    local before
    before=$(counter "IO buffers")
    takes performance_stats 1 1
    check "that clears the counters" test "$(counter "IO buffers")" -lt "$before"
    offline
    takes buffer_count 16 16
    takes buffer_count 12 12
    online
    check "the peer answers with the resized pool" answers "$PEER"
}

tools() {
    like "ethtool names the driver" "$(ethtool -i "$eth" | xargs)" "driver: qeth_l2 .*0.0.0b00/0.0.0b01/0.0.0b02"
    like "the link" "$(ethtool "$eth" | xargs)" "10000baseSR/Full .*Speed: 10000Mb/s .*Port: FIBRE"
    like "the rings" "$(ethtool -g "$eth" | xargs)" "Current hardware settings: RX: 12 .*TX: 128"
    ethtool -L "$eth" tx 3
    like "the queues that were asked for" "$(ethtool -l "$eth" | xargs)" "TX: 4 .*Current .*RX: 1 TX: 3"
    ethtool --set-tunable "$eth" rx-copybreak 100
    like "the copy break" "$(ethtool --get-tunable "$eth" rx-copybreak)" ": 100$"
    refuses "there is no other tunable" "not supported" ethtool --set-tunable "$eth" tx-copybreak 1
    refuses "to read either" "Cannot get tunable" ethtool --get-tunable "$eth" tx-copybreak
    refuses "an OSA has no time stamps" "not supported" ethtool -T "$eth"
    refuses "and no coalescing" "not supported" ethtool --per-queue "$eth" --show-coalesce
    like "the address table can be read" "$(probe table "$eth")" "${MAC//:/}"
    fails_with "a refusal of that is reported" setadapterparms 0001 "Input/output" probe table "$eth"
    fails_with "so is one for switch_attrs" setadapterparms 0001 "Input/output" cat "$card"/switch_attrs
    is "MII shows full duplex, a link, and the vendor" "$(for n in 0 1 2 3; do probe mii "$eth" 0 $n; done | xargs)" \
        "0100 f825 1002 7800"
    refuses "there is one PHY" "Invalid argument" probe mii "$eth" 1 0
    refuses "the adapter's refusal of SNMP is passed on" "Input/output" probe snmp "$eth" 40
    refuses "a request beyond a buffer is not sent" "Invalid argument" probe snmp "$eth" 5000
}

unloading() {
    refuses "an adapter that is online stays grouped" "Invalid argument" put "$card"/ungroup 1
    offline && put "$card"/ungroup 1
    check "ungrouping takes the interface away" test ! -e "/sys/class/net/$eth"
    console detach 0B04 >/dev/null 2>&1 || console detach 0B04 force >/dev/null # as Hyperion wants it
    check "so does the loss of an adapter that is online" wait_for 60 test ! -e "$peer_card"
    put "${card%/*}"/0.0.0a00/online 0 && put "${card%/*}"/0.0.0a00/ungroup 1
    check "the driver can then be unloaded" rmmod qeth_l2 qeth_l3 qeth
    check "it leaves no debug area" fails compgen -G '/sys/kernel/debug/s390dbf/qeth*'
}

guest() {
    start_peer
    while_offline
    while_online
    tools
    unloading
}
