# shellcheck shell=bash disable=SC2154
# VNIC characteristics: their effects, their recovery, and each of the adapter's refusals

STRANGER=02:00:5e:00:53:30
vnicc=$card/vnicc

enabled() { (cd "$vnicc" && grep -lx 1 ./* | cut -c 3- | xargs); }
received() { cat "/sys/class/net/$eth/statistics/rx_packets"; }
has_received() { (($(received) >= $1)); }

# arrivals ADDRESS: how many frames come of one to there. A second, to the adapter, ends the wait.
arrivals() {
    local before
    before=$(received)
    probe frame "$peer_eth" "$1" "$PEER_MAC"
    probe frame "$peer_eth" "$MAC" "$PEER_MAC"
    wait_for 20 has_received $((before + 1))
    echo $(($(received) - before - 1))
}

effects() {
    is "only broadcasts are on at first" "$(enabled)" rx_bcast
    is "a broadcast arrives" "$(arrivals ff:ff:ff:ff:ff:ff)" 1
    put "$vnicc"/rx_bcast 0
    is "without rx_bcast it does not" "$(arrivals ff:ff:ff:ff:ff:ff)" 0
    put "$vnicc"/rx_bcast 1

    is "a foreign multicast does not arrive" "$(arrivals 01:00:5e:01:02:03)" 0
    put "$vnicc"/mcast_flooding 1
    is "with mcast_flooding it does" "$(arrivals 01:00:5e:01:02:03)" 1
    check "setting it twice is no error" put "$vnicc"/mcast_flooding 1

    put "$vnicc"/learning_timeout 90 && put "$vnicc"/learning 1
    is "a stranger's frame does not arrive" "$(arrivals $STRANGER)" 0
    probe frame "$eth" "$PEER_MAC" $STRANGER
    check "an address that is sent from is learned" wait_for 20 adapter_has "learned addresses 1"
    is "and then it does" "$(arrivals $STRANGER)" 1
    refuses "the time-out is fixed while it learns" "in progress" put "$vnicc"/learning_timeout 120
    check "but may be set to what it is" put "$vnicc"/learning_timeout 90
    put "$vnicc"/learning 0
    is "it outlasts the learning" "$(<"$vnicc"/learning_timeout)" 90

    put "$peer_card"/vnicc/takeover_setvmac 1
    check "an address is taken over with consent" ip link set "$eth" address "$PEER_MAC"
    like "and the peer has lost it" "$(console ZGEAR QUERY 0B04)" "MAC addresses 0,"
}

exclusion() {
    is "they exclude a bridge port" "$(cat "$card"/bridge_* | sort -u)" "n/a (VNIC characteristics)"
    local pair
    for pair in role=primary hostnotify=1 reflect_promisc=primary; do
        refuses "bridge_$pair is refused" busy put "$card/bridge_${pair%=*}" "${pair#*=}"
    done
    offline && put "$vnicc"/mcast_flooding 0
    is "offline, the usual ones exclude nothing" "$(<"$card"/bridge_role)" none
    online
    put "$card"/bridge_role primary
    is "and a bridge port excludes them" "$(cat "$vnicc"/* | sort -u)" "n/a (BridgePort)"
    refuses "one is refused" busy put "$vnicc"/flooding 1
    refuses "so is the time-out" busy put "$vnicc"/learning_timeout 100
    put "$card"/bridge_role none
}

refusals() {
    local code error
    while IFS=: read -r code error; do
        fails_with "code $code is an error" vnicc "$code" "$error" put "$vnicc"/flooding 1
    done <<'END'
2003:not supported
20B0:busy
2006:No space
200D:Permission denied
FFFF:Input/output
END
    is "and changes nothing" "$(enabled)" rx_bcast
    refuses "a word is no setting" "Invalid argument" put "$vnicc"/flooding x
    refuses "and no time-out" "Invalid argument" put "$vnicc"/learning_timeout x
}

# One query, one for each of seven characteristics, and the time-out come before the settings.
restoring() {
    offline
    put "$vnicc"/flooding 1 && put "$vnicc"/takeover_learning 1 && put "$vnicc"/bridge_invisible 1
    put "$vnicc"/learning_timeout 200
    is "they can be set offline" "$(enabled) $(<"$vnicc"/learning_timeout)" \
        "bridge_invisible flooding rx_bcast takeover_learning 200"
    online
    check "and then reach the adapter" adapter_has "VNIC characteristics 8E000000"

    offline && dmesg -C
    fault 0B00 control-error on=vnicc after=9
    online
    is "one that cannot be restored is off" "$(enabled)" "flooding rx_bcast takeover_learning"
    check "and that is logged" logged "Configuring the VNIC characteristics failed"

    offline
    fault 0B00 control-error on=vnicc after=5
    online
    is "without learning's commands, its time-out is gone" "$(<"$vnicc"/learning_timeout)" n/a
    refuses "and cannot be set" "not supported" put "$vnicc"/learning_timeout 100

    offline && online && offline
    put "$vnicc"/flooding 0 && put "$vnicc"/takeover_learning 0 && put "$vnicc"/learning_timeout 300
    dmesg -C
    fault 0B00 control-error on=vnicc code=0001
    online
    check "a time-out that cannot be restored is logged too" logged "Configuring the VNIC characteristics failed"
    is "an adapter without characteristics shows none" "$(cat "$vnicc"/* | sort -u)" n/a
    refuses "and takes none" "not supported" put "$vnicc"/flooding 1
}

guest() {
    # So that only the scenario's frames are counted.
    sysctl -qw net.ipv6.conf.default.disable_ipv6=1
    eth=$(osa_online 0B00) || bail "the adapter does not go online"
    peer_eth=$(osa_online 0B04) || bail "the peer does not go online"
    ip link set "$eth" up && ip link set "$peer_eth" up
    effects
    exclusion
    refusals
    restoring
}
