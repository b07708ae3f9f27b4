# shellcheck shell=bash disable=SC2034
# What qeth's scenarios share. Adapter 0B00 is under test, and is station 1. Its peer 0B04 is
# station 2 on the same port, in a network namespace of its own.

statement 0B00.3 QDIO net=none mtu 9000 hwaddr 02:00:5e:00:53:01
statement 0B04.3 QDIO net=none mtu 9000 hwaddr 02:00:5e:00:53:02

card=/sys/bus/ccwgroup/devices/0.0.0b00 peer_card=/sys/bus/ccwgroup/devices/0.0.0b04
MAC=02:00:5e:00:53:01 PEER_MAC=02:00:5e:00:53:02 PEER=192.0.2.2 PEER6=2001:db8::2

peer() { ip netns exec peer "$@"; }

# address INTERFACE STATION: commands for `ip -batch`.
address() {
    printf '%s\n' "link set $1 up" "addr add 192.0.2.$2/24 dev $1" "addr add 2001:db8::$2/64 dev $1 nodad"
}

# start [LAYER2]
start() {
    eth=$(osa_online 0B00 "${1:-1}") || bail "the adapter does not go online"
    address "$eth" 1 | ip -batch - || bail "the adapter does not start"
}

# start_peer [LAYER2]
start_peer() {
    peer_eth=$(osa_online 0B04 "${1:-1}") || bail "the peer does not go online"
    ip netns add peer && ip link set "$peer_eth" netns peer
    address "$peer_eth" 2 | ip -n peer -batch - || bail "the peer does not start"
}

# Leaves the adapter grouped, and offline.
group() { put /sys/bus/ccwgroup/drivers/qeth/group 0.0.0b00,0.0.0b01,0.0.0b02 || bail "it cannot be grouped"; }

offline() { put $card/online 0; }
online() { put $card/online 1; }

answers() { ping -c 1 -W 20 "$@"; }
unanswered() { ! ping -c 1 -W 1 "$@"; }

# The adapter's own view of itself.
adapter() { console ZGEAR QUERY 0B00; }
adapter_has() { adapter | grep -Eq -- "$1"; }

# counter NAME: the sum of ethtool's counters whose names end so.
counter() {
    local line sum=0
    while read -r line; do [[ $line != *"$1: "* ]] || sum=$((sum + ${line##* })); done < <(ethtool -S "$eth")
    echo $sum
}

exceeds() { (($(counter "$1") > $2)); }

# counts TEXT COUNTER COMMAND...: one test, passed if COMMAND succeeds and the counter rises.
counts() {
    local before
    before=$(counter "$2")
    check "$1" "${@:3}" && check "'$2' counts that" wait_for 20 exceeds "$2" "$before"
}

# transfers ADDRESS: TCP to the peer and back, compared. Each way is one write, for segmentation.
transfers() {
    [[ -e /tmp/data ]] || head -c 300K /dev/urandom >/tmp/data
    peer nc -l -p 7 -e dd bs=300K count=1 iflag=fullblock status=none &
    wait_for 20 peer grep -qs ':0007 0*:0000 0A' /proc/net/tcp /proc/net/tcp6 &&
        { dd if=/tmp/data bs=300K status=none >&0 && timeout 100 cmp - /tmp/data; } <>"/dev/tcp/$1/7"
}

# recovers TEXT COMMAND...: two tests, passed if COMMAND leads to a recovery, and traffic after it.
recovers() {
    dmesg -C
    "${@:2}" >/dev/null
    check "$1" wait_for 60 logged "0.0.0b00: Device successfully recovered" &&
        check "the peer answers again" wait_for 20 ping -c 1 -W 2 $PEER
}

# fails_with TEXT COMMAND CODE REGEX COMMAND...: the adapter answers so, and the driver says that.
fails_with() {
    fault 0B00 control-error "on=$2" "code=$3"
    refuses "$1" "$4" "${@:5}"
}
