# shellcheck shell=dash source-path=SCRIPTDIR
# shellcheck source=../osa-lib/lan.sh
. /lib/lan.sh
group=$(qeth_group 1B00) peer_group=$(qeth_group 1B04)
PEER=198.19.0.2

unanswered() { ! ping -c 1 -W 1 "$@"; }
tables() { console ZGEAR QUERY 1B00 | grep 'MAC addresses'; }

peer_eth=$(osa_online 1B04) || bail "the peer does not go online"
eth=$(osa_online 1B00) || bail "the adapter does not go online"
ip netns add other && ip link set "$peer_eth" netns other
printf '%s\n' "link set $peer_eth up" "addr add $PEER/24 dev $peer_eth" | ip -n other -batch -
printf '%s\n' "link set $eth up" "addr add 198.19.0.1/24 dev $eth" | ip -batch -

console ZGEAR FAULT ADD 1B00 drop on=receive protocol=icmp address=$PEER after=1 count=1 >/dev/null
check "a rule for ICMP counts neither ARP nor IPv6's own traffic" ping -c 1 -W 20 $PEER
check "it drops the second answer" unanswered $PEER
check "and no other" pings $PEER

echo forward >"$group/isolation"
check "VEPA: nothing passes while the switch does not reflect" unanswered $PEER
hook hairpin on
check "VEPA: it does once the switch reflects" pings $PEER
is "nothing is claimed of the host's switch" "$(cat "$group/switch_attrs")" unknown
echo drop >"$group/isolation"
check "isolation: nothing passes even then" unanswered $PEER
echo none >"$group/isolation"
hook hairpin off

is "the characteristics are the usual ones" "$(cd "$group/vnicc" && grep -l 1 ./*)" ./rx_bcast
echo 0 >"$group/vnicc/rx_bcast"
ip -n other neigh flush dev "$peer_eth"
check "without rx_bcast, ARP does not find the adapter" ip netns exec other sh -c '! ping -c 1 -W 1 198.19.0.1'
echo 1 >"$group/vnicc/rx_bcast"
echo 90 >"$group/vnicc/learning_timeout" && echo 1 >"$group/vnicc/learning"
echo 0 >"$group/online" && echo 1 >"$group/online"
is "learning and its time-out outlast going offline" "$(cat "$group/vnicc/learning" "$group/vnicc/learning_timeout" | xargs)" "1 90"
like "the adapter has them too" "$(tables)" "VNIC characteristics 22000000"
echo 0 >"$group/vnicc/learning"

echo 1 >"$peer_group/vnicc/takeover_setvmac"
peer_mac=$(ip netns exec other cat "/sys/class/net/$peer_eth/address")
check "an address is taken over with consent" ip link set "$eth" address "$peer_mac"
qeth_remove 1B00

# Linux feeds `bridge fdb` only from HiperSockets. Of an OSA's bridge port it makes uevents.
eth=$(osa_online 1B00) || bail "the adapter does not come back"
ip -n other link set "$peer_eth" address 02:00:5e:00:53:01
# shellcheck disable=SC2016
uevent sh -c '[ -z "$BRIDGEDHOST" ] || echo "$BRIDGEDHOST $MAC $NTOK_BUSID" >>/tmp/hosts' &
listener=$!
wait_for 20 grep -q "^[^ ]*  *15  *$listener " /proc/net/netlink || bail "uevent does not listen"
echo primary >"$group/bridge_role" && echo 1 >"$group/bridge_hostnotify"
check "a bridge port gets the list of addresses" wait_for 20 grep -s "^register 02:00:5e:00:53:01 0.0.1b04" /tmp/hosts
ip -n other link set "$peer_eth" address 02:00:5e:00:53:02
check "and an event for a new one" wait_for 20 grep "^register 02:00:5e:00:53:02" /tmp/hosts
check "and for one that goes" wait_for 20 grep "^deregister 02:00:5e:00:53:01" /tmp/hosts
echo none >"$group/bridge_role"
check "the events end with the role" wait_for 20 grep "^abort" /tmp/hosts
kill $listener
qeth_remove 1B04
ip netns delete other

is_local() { grep -q "$1" /sys/kernel/debug/qeth/0.0.1b00/local_addrs; }
grep -q debugfs /proc/mounts || mount -t debugfs debug /sys/kernel/debug
osa_online 1B04 0 >/dev/null || bail "layer 3 does not go online"
echo 198.19.0.7 >"$peer_group/vipa/add4"
ethtool -K "$eth" tx on tso on >/dev/null
check "a guest with offloads is told of a local address" wait_for 20 is_local 198.19.0.7
echo 198.19.0.7 >"$peer_group/vipa/del4"
check "and that it has gone" wait_for 20 fails is_local 198.19.0.7
check "a deleted virtual address can be added again" sh -c "echo 198.19.0.7 >$peer_group/vipa/add4"
qeth_remove 1B04
qeth_remove 1B00
