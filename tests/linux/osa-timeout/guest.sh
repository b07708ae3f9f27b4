# shellcheck shell=dash source-path=SCRIPTDIR
# shellcheck source=../osa-lib/lan.sh
. /lib/lan.sh
allow_kernel 'recovery process has been started'

recovered() { dmesg | grep -q '0.0.0d00: Device successfully recovered'; }

start_peer 0D04
eth=$(osa_online 0D00) || bail "the adapter does not go online"
station "$eth" 1 | ip -batch -
console ZGEAR FAULT ADD 0D00 control-timeout on=setvlan count=1 >/dev/null
check "control-timeout: adding a VLAN fails" fails ip link add link "$eth" name v5 type vlan id 5
check "control-timeout: qeth recovers the adapter" wait_for 30 recovered
check "control-timeout: and it works" talks $PEER4
qeth_remove 0D00
stop_peer 0D04
