# shellcheck shell=dash
# The guest's side of the osa-* cases. The adapter under test is station 1 of each network, and
# its peer is station 2: another adapter in a network namespace, another emulator, or the host.

PEER4=192.0.2.2 PEER6=2001:db8::2 PORT=5001

qeth_group() { printf '/sys/bus/ccwgroup/devices/0.0.%04x' "0x$1"; }

# qeth_remove DEVNUM
qeth_remove() {
    allow_kernel "failed to kill vid" # what Linux says when an interface that is up goes away
    echo 0 >"$(qeth_group "$1")/online" && echo 1 >"$(qeth_group "$1")/ungroup"
}

# station INTERFACE NUMBER: commands for `ip -batch`.
station() {
    printf '%s\n' "link set $1 up" "addr add 192.0.2.$2/24 dev $1" \
        "addr add 2001:db8::$2/64 dev $1 nodad"
}

# vlan_station INTERFACE NUMBER: the same on VLAN 7.
vlan_station() {
    printf '%s\n' "link add link $1 name vlan7 type vlan id 7" "link set vlan7 up" \
        "addr add 198.51.100.$2/24 dev vlan7" "addr add 2001:db8:7::$2/64 dev vlan7 nodad"
}

# start_peer DEVNUM: a layer 2 adapter in the namespace "peer", which checks every checksum itself.
start_peer() {
    peer_eth=$(osa_online "$1") || bail "the peer does not go online"
    ip netns add peer && ip link set "$peer_eth" netns peer
    station "$peer_eth" 2 | ip -n peer -batch - || bail "the peer does not start"
    /usr/bin/ip netns exec peer stream serve :: $PORT &
    peer_server=$!
}

stop_peer() {
    kill "$peer_server"
    qeth_remove "$1"
    ip netns delete peer
}

# pings [OPTION]... ADDRESS: whether each of three is answered.
pings() { ping -c 3 -i 0.01 -W 20 "$@" | tee /dev/stderr | grep -q ' 0% packet loss'; }

# talks ADDRESS...: ping, and 60 kB of TCP each way.
talks() {
    local address
    for address; do pings "$address" || return; done
    stream both $PORT 60000 "$@"
}

# Prints how many packets had each offload: checksums in, checksums out, segmentation.
offload_counts() {
    ethtool -S "$1" | awk '/rx0 HW csum/ { r += $NF } /tx. HW csum/ { t += $NF }
        /TSO skbs/ { s += $NF } END { print r, t, s }'
}

# offloads_used BEFORE AFTER: "on" or "off" for each count.
offloads_used() {
    echo "$1 $2" | awk '{ for (i = 1; i < 4; i++) printf "%s%s", ($i < $(i + 3) ? "on" : "off"),
        (i < 3 ? " " : "") }'
}

# prove_offloads LAYER INTERFACE ADDRESS...
prove_offloads() {
    local layer="$1" eth="$2" rx tx tso before after
    shift 2
    after=$(offload_counts "$eth")
    while read -r rx tx tso; do
        ethtool -K "$eth" rx "$rx" tx "$tx" tso "$tso" >/dev/null
        check "layer $layer: TCP is intact with rx $rx, tx $tx, tso $tso" \
            stream both $PORT 60000 "$@"
        before=$after after=$(offload_counts "$eth")
        is "layer $layer: those offloads were used" "$(offloads_used "$before" "$after")" "$rx $tx $tso"
    done <<END
off off off
on off off
off on off
on on on
END
}

# prove_jumbo LAYER INTERFACE
prove_jumbo() {
    ip link set "$2" mtu 9000
    check "layer $1: a jumbo frame passes" pings -s 8972 $PEER4
    check "layer $1: TCP is intact at MTU 9000" stream both $PORT 60000 $PEER4 $PEER6
    ip link set "$2" mtu 1500
}
