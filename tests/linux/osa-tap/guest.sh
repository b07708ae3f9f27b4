# shellcheck shell=dash source-path=SCRIPTDIR
# shellcheck source=../osa-lib/lan.sh
. /lib/lan.sh

for layer in 2 3; do
    eth=$(osa_online 0A00 $((3 - layer))) || bail "layer $layer does not go online"
    station "$eth" 1 | ip -batch -
    check "layer $layer: ping and TCP over IPv4 and IPv6" talks $PEER4 $PEER6
    prove_offloads $layer "$eth" $PEER4 $PEER6
    if [ $layer = 2 ]; then
        stream both $PORT 10000000 $PEER4
        check "large sends reach the host uncut" test "$(hook mean_frame)" -gt 1514
    fi
    prove_jumbo $layer "$eth"
    qeth_remove 0A00
done
