# shellcheck shell=dash source-path=SCRIPTDIR disable=SC2154
# shellcheck source=load.sh
. ./load.sh
read -r seconds pause_ms <pace

uptime_seconds() { cut -d. -f1 /proc/uptime; }

bring_up || bail "the devices do not come up"
# So that the guest notices a corrupted frame.
ethtool -K "$eth" rx off >/dev/null
# Encrypting the FBA disk brings in CPACF.
key=$(head -c 64 /dev/urandom | hexdump -ve '1/1 "%02x"')
dmsetup create secret --noudevsync --table "0 20000 crypt aes-xts-plain64 $key 0 $fba 0" ||
    bail "dm-crypt does not start"
fba=/dev/dm-0

rules=$(hook arm)
is "the fault rules are accepted" "$(echo "$rules" | grep 'ZG....E')" ""
start_load "$pause_ms"
start=$(uptime_seconds) elapsed=0
while [ "$elapsed" -lt "$seconds" ] && ! ls ./*.status >/dev/null 2>&1; do
    sleep 5
    elapsed=$(($(uptime_seconds) - start))
    send_kernel_log
done
check "the load ran for $elapsed seconds" test "$elapsed" -ge "$seconds"
finish_load ""

console ZGEAR FAULT LIST | tee rules
check "faults fired" grep -q 'fired [1-9]' rules
