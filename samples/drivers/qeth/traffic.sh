# shellcheck shell=bash disable=SC2154
# Offloads, a full output queue, priorities, and damaged buffers

offloads() {
    check "TCP is intact without offloads" transfers "$PEER"
    ethtool -K "$eth" rx on tx on tso off >/dev/null
    counts "and with checksums" "HW csum skbs" transfers "$PEER"
    ethtool -K "$eth" tso on >/dev/null
    counts "and with segmentation" "TSO skbs" transfers "$PEER"
    counts "over IPv6 too" "TSO skbs" transfers "$PEER6"
    recovers "the adapter is recovered" put "$card"/recover 1
    counts "segmentation outlasts that" "TSO skbs" transfers "$PEER"
    ip link set "$eth" mtu 9000 && ip -n peer link set "$peer_eth" mtu 9000
    counts "jumbo frames pass" "SG page frags" answers -s 30000 "$PEER"
    ethtool -K "$eth" rx off tx off >/dev/null

    local after
    for after in 0 1; do
        fault 0B00 control-error on=setassparms after=$after
        ethtool -K "$eth" tx-checksum-ipv4 on >/dev/null 2>&1
        like "checksums stay off if their command $((after + 1)) fails" "$(ethtool -k "$eth")" "tx-checksum-ipv4: off"
        ethtool -K "$eth" tx-checksum-ipv4 off >/dev/null 2>&1
    done
    ethtool -K "$eth" tx on tso off >/dev/null
    for after in 0 1; do
        fault 0B00 control-error on=setassparms after=$after
        ethtool -K "$eth" tx-tcp-segmentation on >/dev/null 2>&1
        like "so does segmentation" "$(ethtool -k "$eth")" "tx-tcp-segmentation: off"
        ethtool -K "$eth" tso off >/dev/null 2>&1
    done
    ethtool -K "$eth" tx off >/dev/null
}

# The peer has no socket at port 9, and counts what comes there.
datagrams() { peer grep '^Udp: [0-9]' /proc/net/snmp | cut -d ' ' -f 3; }
got() { (($(datagrams) == $1)); }

congestion() {
    local before
    before=$(datagrams)
    fault 0B00 stall on=send protocol=udp ms=3000
    probe udp "$PEER" 700 8000 0 0
    check "every datagram outlasts a stall" wait_for 60 got $((before + 700))

    fault 0B00 stall on=send protocol=udp ms=600000
    counts "a queue that stays stalled is packed" "packed skbs" probe udp "$PEER" 1200 8000 0 0
    check "and stopped" wait_for 20 exceeds "Queue stopped" 0
    recovers "a recovery empties it" put "$card"/recover 1
}

queue_use() { adapter | sed -n 's/.*by queue \([0-9/]*\).*/\1/p' | cut -d / -f $(($1 + 1)); }
queue_reaches() { (($(queue_use "$1") >= $2)); }

# goes_to QUEUE ADDRESS TOS PRIORITY
goes_to() {
    local before
    before=$(queue_use "$1")
    probe udp "$2" 60 8000 "$3" "$4"
    check "type of service $3 and priority $4 take queue $1" wait_for 20 queue_reaches "$1" $((before + 10))
}

# queueing MODE SHOWN
queueing() {
    offline
    put "$card"/priority_queueing "$1"
    online
    is "$1 is set" "$(<"$card"/priority_queueing)" "$2"
}

priorities() {
    ip neigh replace "$PEER" lladdr "$PEER_MAC" dev "$eth"
    ip neigh replace "$PEER6" lladdr "$PEER_MAC" dev "$eth"
    queueing prio_queueing_prec "by precedence"
    goes_to 0 "$PEER" 0xE0 0
    goes_to 1 "$PEER6" 0x80 0
    refuses "priorities need all queues" "not permitted" ethtool -L "$eth" tx 2
    queueing prio_queueing_tos "by type of service"
    goes_to 0 "$PEER" 0x10 0
    goes_to 1 "$PEER" 0x08 0
    goes_to 3 "$PEER" 0x02 0
    queueing prio_queueing_skb "by skb-priority"
    goes_to 0 "$PEER" 0 6
    goes_to 1 "$PEER" 0 4
    queueing prio_queueing_vlan "by VLAN headers"
    printf '%s\n' "link add link $eth name vlan7 type vlan id 7 reorder_hdr off egress-qos-map 1:5" "link set vlan7 up" \
        "addr add 198.51.100.1/24 dev vlan7" "neigh add 198.51.100.2 lladdr $PEER_MAC dev vlan7" | ip -batch -
    goes_to 1 198.51.100.2 0 1
    ip link delete vlan7
    local queue
    for queue in 0 1 2 3; do
        queueing no_prio_queueing:$queue "always queue $queue"
        goes_to $queue "$PEER" 0xE0 6
    done
    queueing no_prio_queueing disabled
}

# loses TEXT COUNTER RULE...
loses() {
    fault 0B00 "${@:3}"
    counts "$1" "$2" unanswered "$PEER"
    check "the next ping is answered" answers "$PEER"
}

damage() {
    # So that nothing but the ping meets the rules.
    sysctl -qw "net.ipv6.conf.$eth.disable_ipv6=1"
    peer sysctl -qw "net.ipv6.conf.$peer_eth.disable_ipv6=1"
    ip -n peer neigh replace 192.0.2.1 lladdr "$MAC" dev "$peer_eth"
    loses "a packet with an unknown header is dropped" "dropped, bad format" bad-header code=7F
    loses "so is one of layer 3" "dropped, bad format" bad-header code=01
    fault 0B00 bad-header code=82
    check "and one that is marked as invalid" unanswered "$PEER"
    is "which is a frame error" "$(<"/sys/class/net/$eth/statistics/rx_frame_errors")" 1
    put "$card"/performance_stats 1
    fault 0B00 buffer-error on=send
    check "an output buffer in error is lost" unanswered "$PEER"
    is "and counted" "$(<"/sys/class/net/$eth/statistics/tx_errors")" 1
    fault 0B00 buffer-error on=receive
    check "an input buffer in error is skipped" unanswered "$PEER"
    check "traffic goes on" answers "$PEER"
}

guest() {
    start_peer
    start
    offloads
    congestion
    priorities
    damage
}
