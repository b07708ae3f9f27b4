# shellcheck shell=bash
# The bus finds an adapter that is plugged in

guest() {
    console ZGEAR AP 9 CEX7A DOMAIN 0
    check "it appears" wait_for 5 test -e /sys/bus/ap/devices/09.0000/online
}
