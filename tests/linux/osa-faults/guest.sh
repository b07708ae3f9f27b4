# shellcheck shell=dash source-path=SCRIPTDIR
# shellcheck source=../osa-lib/lan.sh
. /lib/lan.sh
allow_kernel 'link for interface .* failed|recovery process has been started'

start_peer 0C04
eth=$(osa_online 0C00) || bail "the adapter does not go online"
station "$eth" 1 | ip -batch -
ethtool -K "$eth" rx on tx on tso on >/dev/null
pings $PEER4 2>/dev/null || bail "the peer does not answer"

# counter NAME: of this stack's TCP.
counter() {
    awk -v name="$1" '/^Tcp/ { for (i = 2; i <= NF; i++) if ($i == name) { getline; print $i; exit } }' \
        /proc/net/snmp /proc/net/netstat
}

logged() { dmesg | grep -c "0.0.0c00: $1"; }

# suffers RULE PROBE...: the data survives the fault, and PROBE's number has grown.
suffers() {
    local rule="$1" before
    shift
    before=$("$@")
    console "ZGEAR FAULT ADD 0C00 $rule" >/dev/null
    check "$rule: TCP is intact" stream both $PORT 300000 $PEER4
    check "$rule: the guest noticed ($2)" test "$("$@")" -gt "$before"
    console ZGEAR FAULT CLEAR >/dev/null # what is left of a count would disturb the next rule
}

suffers "drop on=send after=40 count=3" counter RetransSegs
# Few, because each lost acknowledgement of a retransmission doubles the wait for the next.
suffers "corrupt on=receive after=20 count=3" counter InCsumErrors
suffers "reorder on=receive count=200" counter TCPOFOQueue
suffers "duplicate on=send after=20 count=5" counter TCPDSACKRecv
suffers "stall on=send after=40 count=1 ms=1500" counter TCPTimeouts
suffers "link-loss after=40 count=1 ms=300" logged "The link for .* has been restored"
suffers "adapter-reset after=40 count=1" logged "Device successfully recovered"

console ZGEAR FAULT ADD 0C00 control-error on=setvlan count=1 >/dev/null
check "control-error: adding a VLAN fails" fails ip link add link "$eth" name v5 type vlan id 5
check "control-error: the next try works" ip link add link "$eth" name v5 type vlan id 5
console ZGEAR FAULT CLEAR >/dev/null

carrier_is() { [ "$(cat "/sys/class/net/$eth/carrier")" = "$1" ]; }
console ZGEAR LINK 0C00 DOWN >/dev/null
check "LINK DOWN takes the carrier away" wait_for 10 carrier_is 0
console ZGEAR LINK 0C00 UP >/dev/null
check "LINK UP brings it back" wait_for 30 carrier_is 1
check "and the adapter works" talks $PEER4
qeth_remove 0C00
stop_peer 0C04
