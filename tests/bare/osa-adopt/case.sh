# shellcheck shell=bash disable=SC2034,SC2154
summary="An adopted QETH statement gives an adapter whenever stock Hyperion's does"
needs=(zgosa)
network=private

# Whether stock Hyperion defines the adapter, and the options.
forms=(
    "yes ipaddr 192.168.001.060"
    "yes ipaddr 10.1"
    "yes ipaddr 0xC0A8013C/024"
    "yes ipaddr 3232235836 netmask 0xFFFFFF00"
    "yes ipaddr 10.1.1.1/99 netmask 255.255.0.0"
    "yes ipaddr 10.1.1.1/ netmask 255.255.255.000"
    "yes ipaddr 10.1.1.1/8 netmask 255.255.255.255"
    "yes ipaddr 10.1.1.1/0"
    "yes ipaddr nonsense ipaddr 10.1.1.1"
    "yes netmask 255.255.255.0"
    "yes ipaddr6 fe80::1%lo/64"
    "yes ipaddr6 ::ffff:10.1.1.1/0"
    "yes mtu 70000"
    "yes mtu 1500bytes"
    "yes mtu -1"
    "yes mtu +60"
    "yes mtu 1 mtu 1500"
    "yes hwaddr 01:00:5E:00:00:01"
    "yes hwaddr FF-FF-FF-FF-FF-FF"
    "yes ifname same hwaddr 02:00:5E:00:00:01"
    "yes ifname same hwaddr 02:00:5E:00:00:01"
    "yes ifname a-name-of-twenty-chars"
    "yes ifname one ifname two"
    "yes ifname lo"
    "yes iface /no/such/device"
    "yes chpid 0x00F0"
    "yes chpid +F0"
    "yes mtu"
    "yes mtu=many ipaddr=nowhere debug=1"
    "yes dev /dev/net/tun debugdrop 42"
    "no ipaddr 192.168.1.089"
    "no ipaddr 192.168.1.256"
    "no ipaddr 10.1.1.1/33"
    "no ipaddr 10.1.1.1/99 ipaddr 10.1.1.2"
    "no netmask 255.0.255.0"
    "no ipaddr6 10.1.1.1"
    "no ipaddr6 2001:db8::1/129"
    "no mtu 59"
    "no mtu 65540"
    "no mtu many"
    "no hwaddr 00:00:00:00:00:00"
    "no hwaddr 02:00:5E"
    "no chpid 100"
    "no chpid F0F"
)

setup() {
    local i
    config "ZGEAR ADOPT 2000-2FFF"
    for i in "${!forms[@]}"; do
        config "$(printf '2%02X0.3' "$i") QETH ${forms[i]#* }"
        [[ $ZG_HOST != hyperion ]] || config "$(printf '1%02X0.3' "$i") QETH ${forms[i]#* }"
    done
}

# defined DEVLIST DEVNUM PATTERN
defined() { if grep -q "$2 .*$3" <<<"$1"; then echo yes; else echo no; fi; }

run() {
    local i devices stock=() ours=() wanted=()
    write_config z 1 16 "${needs[@]}"
    herc_start "$limit"
    devices=$(herc_cmd devlist)
    for i in "${!forms[@]}"; do
        wanted+=("${forms[i]}")
        stock+=("$(defined "$devices" "$(printf '1%02X2' "$i")" QDIO) ${forms[i]#* }")
        ours+=("$(defined "$devices" "$(printf '2%02X2' "$i")" zgear) ${forms[i]#* }")
    done
    printf '%s\n' "${wanted[@]}" >wanted
    check "${#forms[@]} adopted statements end as listed" diff wanted <(printf '%s\n' "${ours[@]}")
    if [[ $ZG_HOST == hyperion ]]; then
        check "so they do on stock" diff wanted <(printf '%s\n' "${stock[@]}")
    else
        skip "stock's answers: Hercules 3.13 has no working QETH"
    fi
    herc_stop
}
