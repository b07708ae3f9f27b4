# shellcheck shell=bash disable=SC2154
# Bridge ports: roles, states, address events, and each of the adapter's refusals

role() { cat "${1:-$card}"/bridge_{role,state} | xargs; }

roles() {
    is "at first it has no role" "$(role)" "none inactive"
    put "$card"/bridge_role secondary
    is "a secondary port is active while it is alone" "$(role)" "secondary active"
    put "$peer_card"/bridge_role primary
    is "and stands by for a primary one" "$(role), $(role "$peer_card")" "secondary standby, primary active"
    check "that is announced" announced "BRIDGEPORT=statechange .*0b00 .*ROLE=secondary .*STATE=standby"
    put "$peer_card"/bridge_role none
    check "and so is its return to work" announced "BRIDGEPORT=statechange .*0b00 .*ROLE=secondary .*STATE=active"
    put "$peer_card"/bridge_role primary
    refuses "it cannot become primary at once" "busy" put "$card"/bridge_role primary
    refuses "nor the primary secondary" "busy" put "$peer_card"/bridge_role secondary
    put "$card"/bridge_role none
    refuses "there is one primary port" "exists" put "$card"/bridge_role primary
    check "the log says why" logged "already has a primary Bridge Port"
    put "$peer_card"/bridge_role none

    local code role error words
    while IFS=: read -r code role error words; do
        dmesg -C
        fails_with "code $code is an error" setbridgeport "$code" "$error" put "$card"/bridge_role "$role"
        [[ ! $words ]] || check "the log says why" logged "$words"
    done <<'END'
2B0C:primary:No such device:not configured as a Bridge Port
2B10:primary:not permitted:by a different operating system
2B14:secondary:busy:already a primary
2B1C:secondary:exists:cannot have more secondary
2B20:primary:Permission denied:not authorized
2003:primary:not supported:
FFFF:primary:Input/output:
END
    fails_with "a query that fails is an error" setbridgeport FFFF "Input/output" cat "$card"/bridge_state
    is "it still has no role" "$(role)" "none inactive"
    for role in role hostnotify reflect_promisc; do
        refuses "bridge_$role takes no other word" "Invalid argument" put "$card/bridge_$role" x
    done
}

events() {
    refuses "only a bridge port gets address events" "" put "$card"/bridge_hostnotify 1
    offline
    put "$card"/bridge_role primary && put "$card"/bridge_hostnotify 1
    online
    is "what was set offline takes effect" "$(role) $(<"$card"/bridge_hostnotify)" "primary active 1"
    check "the list of addresses starts anew" announced "BRIDGEDHOST=reset"
    check "and has the peer's" announced "BRIDGEDHOST=register .*MAC=$PEER_MAC NTOK_BUSID=0.0.0b04 .*NTOK_CHPID=0b"
    peer bridge fdb add 02:00:5e:00:53:20 dev "$peer_eth"
    check "a new address is announced" announced "BRIDGEDHOST=register .*MAC=02:00:5e:00:53:20"
    peer bridge fdb del 02:00:5e:00:53:20 dev "$peer_eth"
    check "and one that goes" announced "BRIDGEDHOST=deregister .*MAC=02:00:5e:00:53:20"
    refuses "an OSA does not feed a bridge's table" "not supported" bridge link set dev "$eth" learning_sync on self
    put "$card"/bridge_hostnotify 0
    is "the events can be ended" "$(<"$card"/bridge_hostnotify)" 0
    put "$card"/bridge_hostnotify 1
    put "$card"/bridge_role none
    check "they end with the role" announced "BRIDGEDHOST=abort"
    is "and the driver knows" "$(<"$card"/bridge_hostnotify)" 0
    offline && put "$card"/bridge_hostnotify 1 && online
    is "without a role they do not start" "$(<"$card"/bridge_hostnotify)" 0
}

long_list() {
    local n before
    kill "$listener" # It would take minutes over so many.
    for n in {1..300}; do
        printf 'fdb add 02:00:5e:01:%02x:%02x dev %s\n' $((n / 256)) $((n % 256)) "$peer_eth"
    done | peer bridge -batch -
    wait_for 60 sh -c 'console ZGEAR QUERY 0B04 | grep -q "MAC addresses 301,"'
    put "$card"/bridge_role primary
    before=$(</sys/kernel/uevent_seqnum)
    put "$card"/bridge_hostnotify 1
    check "a list of several pages comes whole" test $(($(</sys/kernel/uevent_seqnum) - before)) -ge 302
    put "$card"/bridge_hostnotify 0 && put "$card"/bridge_role none
}

# An adapter that lists no assists has no promiscuous mode, so a role takes its place.
reflection() {
    offline
    fault 0B00 control-error on=qipassist
    online
    local role
    for role in primary secondary; do
        put "$card"/bridge_reflect_promisc $role
        is "promiscuous mode is to mean $role" "$(<"$card"/bridge_reflect_promisc)" $role
        refuses "the role cannot then be set" "not permitted" put "$card"/bridge_role $role
        ip link set "$eth" promisc on
        check "it comes with that mode" wait_for 20 holds "$card"/bridge_role $role
        refuses "and holds the choice" "not permitted" put "$card"/bridge_reflect_promisc none
        ip link set "$eth" promisc off
        check "and goes with it" wait_for 20 holds "$card"/bridge_role none
    done
    put "$card"/bridge_reflect_promisc none
    is "the choice is withdrawn" "$(<"$card"/bridge_reflect_promisc)" none
}

unsupported() {
    offline
    put "$card"/bridge_role secondary
    fault 0B00 control-error on=setbridgeport code=0001
    online
    is "an adapter without bridge ports loses its role" "$(role)" "none inactive"
    refuses "gets none" "not supported" put "$card"/bridge_role primary
    refuses "and no events" "not supported" put "$card"/bridge_hostnotify 1
}

guest() {
    watch_uevents
    listener=$!
    start_peer
    start
    roles
    events
    long_list
    reflection
    unsupported
}
