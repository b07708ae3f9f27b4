# shellcheck shell=dash source-path=SCRIPTDIR
# shellcheck source=../osa-lib/lan.sh
. /lib/lan.sh
read -r port cycles bytes <settings
online=$(qeth_group 0E00)/online

# libslirp keeps 256 KiB for a closed connection for a minute, so short ones would look like a leak.
traffic() {
    while [ -e /tmp/cycling ]; do stream both "$port" 8000000 10.0.2.2 || return; done
}

packets() { cat "/sys/class/net/$eth/statistics/rx_packets"; }
moved_since() { [ "$(packets)" -gt $(($1 + 20)) ]; }

# The adapter's view and the driver's, for when no traffic flows.
show_queues() {
    console ZGEAR QUERY 0E00
    ip -s link show "$eth"
    grep -q debugfs /proc/mounts || mount -t debugfs none /sys/kernel/debug
    cat /sys/kernel/debug/qdio/0.0.0e02/*put_0
}

# qeth may send while it goes offline, and then spoil a buffer: see docs/hosts.md. Going offline once
# more, with nothing to send, clears that.
restart() {
    echo 0 >"$online" && tc qdisc add dev "$eth" root pfifo limit 0 &&
        echo 1 >"$online" && echo 0 >"$online" && tc qdisc del dev "$eth" root && echo 1 >"$online"
}

# Each cycle waits until the connection is flowing again, so that every stop comes under traffic.
cycle() {
    local done=0
    while [ $((done += 1)) -le "$1" ]; do
        wait_for 100 moved_since "$(packets)" && restart || return
    done
}

eth=$(osa_online 0E00) || bail "the adapter does not go online"
ethtool -K "$eth" rx on tx on tso on >/dev/null
printf '%s\n' "link set $eth up" "addr add 10.0.2.15/24 dev $eth" "route add 10.0.2.2 dev $eth" |
    ip -batch -
touch /tmp/cycling
traffic &
streams=$!
check "a first cycle under traffic" cycle 1
before=$(hook memory)
check "$cycles more offline and online cycles" cycle "$cycles"
rm /tmp/cycling
wait $streams
broken=$?
is "the traffic is intact" $broken 0
[ $broken = 0 ] || show_queues
check "$bytes bytes each way are intact" stream both "$port" "$bytes" 10.0.2.2
after=$(hook memory)
check "memory is flat: $before kB, then $after kB" test "$after" -lt $((before + 4096))
qeth_remove 0E00
