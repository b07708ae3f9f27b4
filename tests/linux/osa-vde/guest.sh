# shellcheck shell=dash source-path=SCRIPTDIR
# shellcheck source=../osa-lib/lan.sh
. /lib/lan.sh

hook start_peer || bail "the second emulator does not start"
eth=$(osa_online 0F00) || bail "the adapter does not go online"
station "$eth" 1 | ip -batch -
ethtool -K "$eth" rx on tx on tso on >/dev/null
wait_for 180 stream both $PORT 1 $PEER6 2>/dev/null || bail "the other emulator does not come up"
check "ping and TCP reach the other emulator over IPv4 and IPv6" talks $PEER4 $PEER6
check "2 MB each way are intact" stream both $PORT 2000000 $PEER4
check "the other emulator quits" hook stop_peer
qeth_remove 0F00
