# shellcheck shell=dash source-path=SCRIPTDIR
# shellcheck source=../osa-lib/lan.sh
. /lib/lan.sh
allow_kernel 'The device stopped operating while being set offline|failed to kill vid'
allow_kernel 'recovery process has been started|failed to recover an error'

gone() { [ ! -e "$(qeth_group 1A00)" ] && [ ! -e "$(ccw_device 1A00)" ] && [ ! -e "$(ccw_device 1A02)" ]; }

starts() {
    echo 1 >/proc/cio_settle
    eth=$(osa_online 1A00) &&
        printf '%s\n' "link set $eth up" "addr add 10.0.2.15/24 dev $eth" | ip -batch - && pings 10.0.2.2
}

# qeth does not keep a device that has no path, so the adapter is grouped anew each time.
check "the gateway answers" starts
like "the adapter is on zgear's channel" "$(console ZGEAR QUERY CHANNEL)" "1A02 is on zgear's channel"
is "its path is an OSD's" "$(cat /sys/devices/css0/chp0.1a/type)" 11
check "chchp -v 0 and -v 1 return" timeout 60 sh -c 'chchp -v 0 0.1a && chchp -v 1 0.1a'
wait_for 30 test ! -e "$(qeth_group 1A00)" || qeth_remove 1A00
check "the adapter works again" starts

console ZGEAR VARY OFFLINE CHPID 1A >/dev/null
check "Linux gives up an adapter whose path the operator takes away" wait_for 30 gone
console ZGEAR VARY ONLINE CHPID 1A >/dev/null
check "and finds it again with the path" starts
qeth_remove 1A00
