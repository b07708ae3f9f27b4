# shellcheck shell=dash source-path=SCRIPTDIR
# shellcheck source=../osa-lib/lan.sh
. /lib/lan.sh
group=$(qeth_group 0B00)

prove_layer() {
    eth=$(osa_online 0B00 $((3 - $1))) || bail "layer $1 does not go online"
    { station "$eth" 1 && vlan_station "$eth" 1; } | ip -batch -
    set -- "$1" $PEER4 $PEER6 198.51.100.2 2001:db8:7::2
    check "layer $1: ping and TCP over IPv4 and IPv6, with and without a VLAN" talks "$2" "$3" "$4" "$5"
    prove_offloads "$1" "$eth" "$2" "$3" "$4" "$5"
    prove_jumbo "$1" "$eth"
}

# behind NUMBER ADDRESS: a namespace with a MAC address of its own, at the end of cable NUMBER.
behind() {
    printf '%s\n' "netns add behind$1" "link add cable$1 up type veth peer eth0 netns behind$1" |
        ip -batch -
    printf '%s\n' "link set eth0 up" "addr add $2/24 dev eth0" | ip -n "behind$1" -batch -
}

start_peer 0B04
{ echo "link set $peer_eth mtu 9000" && vlan_station "$peer_eth" 2 &&
    echo "route add 203.0.113.0/24 via 192.0.2.1"; } | ip -n peer -batch -

prove_layer 2
ip link add link "$eth" name second up type macvlan
like "a second MAC address is registered" "$(console ZGEAR QUERY 0B00)" "MAC addresses 2, .*VLANs 1,"
ip link delete second
echo primary >"$group/bridge_role"
is "the adapter becomes the active bridge port" "$(cat "$group/bridge_state")" active
echo none >"$group/bridge_role"

printf '%s\n' "addr flush $eth" "link add br0 up type bridge" "link set $eth master br0" | ip -batch -
for number in 1 2 3; do
    behind $number 192.0.2.1$number
    ip link set cable$number master br0
    check "station $number behind a bridge talks" \
        ip netns exec behind$number stream both $PORT 60000 $PEER4
done
printf '%s\n' "link delete br0" "netns delete behind1" "netns delete behind2" "netns delete behind3" |
    ip -batch -
qeth_remove 0B00

console ZGEAR CAPTURE 0B00 port-layer3.pcap >/dev/null
prove_layer 3
ip addr add 192.0.2.50/24 dev "$eth"
check "layer 3: a second address answers" pings -I 192.0.2.50 $PEER4

behind 4 203.0.113.2
ip addr add 203.0.113.1/24 dev cable4
ip -n behind4 route add default via 203.0.113.1
echo 1 >/proc/sys/net/ipv4/ip_forward
check "layer 3: a guest that is no router gets nothing for others" \
    fails ip netns exec peer ping -c 1 -W 1 203.0.113.2
echo primary_router >"$group/route4"
check "layer 3: the primary router does" ip netns exec behind4 stream both $PORT 60000 $PEER4
echo 0 >/proc/sys/net/ipv4/ip_forward
ip netns delete behind4
qeth_remove 0B00
stop_peer 0B04
