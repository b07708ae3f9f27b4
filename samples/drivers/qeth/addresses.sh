# shellcheck shell=bash disable=SC2154
# MAC addresses, VLANs, promiscuous mode and isolation, with each of the adapter's refusals

set_mac() { ip link set "$eth" address "$1"; }
has_tables() { wait_for 20 adapter_has "$1"; }

macs() {
    check "it has the adapter's address" holds "/sys/class/net/$eth/address" "$MAC"
    check "setting the same changes nothing" set_mac "$MAC"
    refuses "the peer's is refused" "already in use" set_mac "$PEER_MAC"
    check "the log says why" logged "MAC address $PEER_MAC already exists"
    refuses "a group address is refused" "Cannot assign" set_mac 01:00:5e:00:00:01
    fails_with "one that is not authorised is refused" setvmac 200C "Cannot assign" set_mac 02:00:5e:00:53:09
    check "the log says why" logged "is not authorized"
    fails_with "a full table is reported" setvmac 2006 "No space" set_mac 02:00:5e:00:53:09
    fails_with "so is an unknown failure" setvmac FFFF "Input/output" set_mac 02:00:5e:00:53:09
    fault 0B00 control-error on=delvmac code=2010
    check "a change succeeds though the old address cannot be deleted" set_mac 02:00:5e:00:53:09
    recovers "the adapter is recovered" put "$card"/recover 1
    check "another change" set_mac "$MAC"
    check "leaves one address in the adapter" has_tables "MAC addresses 1,"
    ip -n peer neigh flush all

    bridge fdb add 02:00:5e:00:53:10 dev "$eth"
    check "a second address is registered" has_tables "MAC addresses 2,"
    bridge fdb add "$PEER_MAC" dev "$eth"
    fault 0B00 control-error on=setgmac code=2006
    ip maddress add 01:00:5e:01:02:03 dev "$eth"
    bridge fdb del 02:00:5e:00:53:10 dev "$eth"
    check "and deleted, while the peer's is not taken" has_tables "MAC addresses 1,"
    bridge fdb del "$PEER_MAC" dev "$eth"
    check "a group that was refused is tried again" wait_for 20 sh -c "probe table $eth | grep -q 01005e010203"

    ip link set "$eth" down && offline
    fault 0B00 control-error on=setvmac code=2005
    online
    refuses "without a registered address it does not come up" "not permitted" ip link set "$eth" up
    set_mac "$MAC"
    check "with one it does" ip link set "$eth" up
}

add_vlan() { ip link add link "$eth" name "vlan$1" type vlan id "$1"; }

vlans() {
    printf '%s\n' "link add link $peer_eth name vlan7 type vlan id 7" "link set vlan7 up" \
        "addr add 198.51.100.2/24 dev vlan7" | ip -n peer -batch -
    add_vlan 7 && ip link set vlan7 up && ip addr add 198.51.100.1/24 dev vlan7
    check "a VLAN is registered" has_tables "VLANs 1,"
    check "and carries traffic" answers 198.51.100.2
    fails_with "an invalid one is refused" setvlan 2015 "Invalid argument" add_vlan 8
    fails_with "a duplicate" setvlan 2016 "exists" add_vlan 8
    fails_with "one that is not allowed" setvlan 2050 "not permitted" add_vlan 8
    fails_with "and one that fails" setvlan FFFF "Input/output" add_vlan 8
    ip link delete vlan7
    check "it is deleted" has_tables "VLANs 0,"
    add_vlan 9
    fault 0B00 control-error on=delvlan code=2017
    ip link delete vlan9
    check "a failure to delete one is logged" logged "failed to kill vid .*/9"
    ip -n peer link delete vlan7
}

promiscuity() {
    ip link set "$eth" promisc on
    check "promiscuous mode reaches the adapter" has_tables promiscuous
    ip link set "$eth" promisc off
    check "and ends" wait_for 20 fails adapter_has promiscuous
}

isolation() {
    put "$card"/isolation drop
    check "an isolated adapter does not reach its peer" unanswered "$PEER"
    offline && online
    is "isolation outlasts going offline" "$(<"$card"/isolation) $(adapter | grep -o ', isolated$')" "drop , isolated"
    put "$card"/isolation forward
    check "by way of the switch it does" wait_for 20 answers "$PEER"
    like "which then reflects" "$(<"$card"/switch_attrs)" "802.1 \[rr]"
    local code error words
    while IFS=: read -r code error words; do
        dmesg -C
        fails_with "code $code is an error" setadapterparms "$code" "$error" put "$card"/isolation drop
        check "the log says why" logged "$words"
    done <<'END'
0004:not supported:Adapter does not support
0014:not supported:Adapter is dedicated
0018:not permitted:TSO does not permit
0022:not supported:does not support reflective relay
0024:Remote I/O:cannot be enabled at the adjacent
END
    is "the setting has not changed" "$(<"$card"/isolation)" forward
    for code in 0008 0010 0028; do
        fault 0B00 control-error on=setadapterparms code=$code
        check "code $code is none" put "$card"/isolation none
    done
}

guest() {
    start_peer
    start
    macs
    vlans
    promiscuity
    isolation
}
