# shellcheck shell=bash disable=SC2154
# A layer 3 adapter's packets, and what its neighbour on the port learns of its addresses

is_local() { grep -q "$1" /sys/kernel/debug/qeth/0.0.0b00/local_addrs; }

local_addresses() {
    start_peer 0
    start
    ethtool -K "$eth" rx on tx on tso on >/dev/null
    check "the driver is told of the peer's address" wait_for 20 is_local "$PEER"
    check "and of that for IPv6" wait_for 20 is_local "$PEER6"
    check "TCP to it is intact" transfers "$PEER"
    check "over IPv6 too" transfers "$PEER6"
    is "the driver has cut the segments itself" "$(counter "TSO skbs")" 0
    printf '%s\n' "addr del $PEER/24 dev $peer_eth" "addr del $PEER6/64 dev $peer_eth" | ip -n peer -batch -
    check "an address that goes is forgotten" wait_for 20 fails is_local "$PEER"
    check "in both families" wait_for 20 fails is_local "$PEER6"
    address "$peer_eth" 2 | ip -n peer -batch -
    wait_for 20 is_local "$PEER6"
    ethtool -K "$eth" tx off >/dev/null
    check "without offloads all are" fails is_local .
}

packets() {
    peer sysctl -qw net.ipv4.icmp_echo_ignore_broadcasts=0
    check "a broadcast reaches the peer" answers 192.0.2.255
    ip route add 224.0.0.0/4 dev "$eth"
    check "so does a multicast" answers 224.0.0.1
    printf '%s\n' "link add link $peer_eth name vlan7 type vlan id 7" "link set vlan7 up" \
        "addr add 198.51.100.2/24 dev vlan7" | ip -n peer -batch -
    printf '%s\n' "link add link $eth name vlan7 type vlan id 7" "link set vlan7 up" \
        "addr add 198.51.100.1/24 dev vlan7" | ip -batch -
    check "and a packet on a VLAN" answers 198.51.100.2
    like "it shows the neighbour" "$(peer qetharp -n -q "$peer_eth")" "192.0.2.1 +$MAC"
    peer ethtool -K "$peer_eth" rx on tx on tso on >/dev/null
    check "TCP is intact with its offloads" transfers "$PEER"
    like "which it has used" "$(peer ethtool -S "$peer_eth")" "TSO skbs: [1-9]"
}

guest() {
    local_addresses
    packets
}
