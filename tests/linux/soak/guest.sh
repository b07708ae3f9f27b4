# shellcheck shell=dash source-path=SCRIPTDIR disable=SC2154
# shellcheck source=load.sh
. ./load.sh
read -r seconds pause_ms <pace

uptime_seconds() { cut -d. -f1 /proc/uptime; }

# Releases the thin volume's space, and takes it again. Page 4000 is in its second extent.
churn_thin() {
    local rounds=0
    until [ -e stop ]; do
        dasdfmt -y -b 4096 "$thin" >/dev/null || return
        head -c 120k /dev/urandom >pattern
        dd if=pattern of="$thin" bs=4k seek=4000 oflag=direct 2>/dev/null || return
        rm -f enough
        (sleep 10 && touch enough) &
        churn disk "$thin" "$pause_ms" enough >/dev/null || return
        dd if="$thin" bs=4k skip=4000 count=30 iflag=direct 2>/dev/null | cmp - pattern || return
        rounds=$((rounds + 1))
    done
    echo "$rounds rounds verified"
}

# A setting may be refused while the adapter recovers, but most must reach it.
change_settings() {
    local made=0 refused=0 pair
    until [ -e stop ]; do
        for pair in vnicc/learning=1 isolation=forward vnicc/flooding=1 isolation=none vnicc/learning=0 \
            vnicc/flooding=0 bridge_role=primary bridge_hostnotify=1 bridge_role=none; do
            sleep 1
            if { echo "${pair#*=}" >"/sys/class/net/$eth/device/${pair%=*}"; } 2>/dev/null; then
                made=$((made + 1))
            else
                refused=$((refused + 1))
            fi
        done
    done
    echo "$made changes made, and $refused refused"
    [ $made -gt $refused ]
}

thin=$(dasd_online 0122) || bail "the thin volume does not go online"
echo 1 >"$(ccw_device 0128)/online" || bail "its alias does not go online"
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
exchanging=yes workers="$workers thin settings"
start_load "$pause_ms"
start_worker thin churn_thin
start_worker settings change_settings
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
