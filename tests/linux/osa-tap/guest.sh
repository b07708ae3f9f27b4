# shellcheck shell=dash source-path=SCRIPTDIR
# shellcheck source=../osa-lib/lan.sh
. /lib/lan.sh

for layer in 2 3; do
    eth=$(osa_online 0A00 $((3 - layer))) || bail "layer $layer does not go online"
    station "$eth" 1 | ip -batch -
    check "layer $layer: ping and TCP over IPv4 and IPv6" talks $PEER4 $PEER6
    prove_offloads $layer "$eth" $PEER4 $PEER6
    if [ $layer = 2 ]; then
        stream both $PORT 4000000 $PEER4
        check "large sends reach the host uncut" test "$(hook mean_frame)" -gt 1514
    fi
    prove_jumbo $layer "$eth"
    [ $layer = 3 ] || qeth_remove 0A00
done

# The host has 192.0.2.3 and 192.0.2.4 too.
refusals() { dmesg | grep -c "Registering IP address $1 failed"; }
allow_kernel 'Registering IP address 192.0.2.3 failed'
ip addr add 192.0.2.3/32 dev "$eth"
is "layer 3: an address that the LAN has is refused" "$(refusals 192.0.2.3)" 1
echo 0 >"$(qeth_group 0A00)/online"
echo 1 >"$(qeth_group 0A00)/ipa_takeover/enable"
echo 1 >"$(qeth_group 0A00)/online"
echo 192.0.2.4/32 >"$(qeth_group 0A00)/ipa_takeover/add4"
ip addr add 192.0.2.4/32 dev "$eth"
is "layer 3: with takeover it is not" "$(refusals 192.0.2.4)" 0
hook give_up 192.0.2.4
check "layer 3: and the adapter answers for it" pings -I 192.0.2.4 $PEER4
