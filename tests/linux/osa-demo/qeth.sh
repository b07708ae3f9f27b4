# shellcheck shell=dash
# For a guest.sh that drives Linux's qeth.

qeth_group() { printf '/sys/bus/ccwgroup/devices/0.0.%04x' "0x$1"; }

# qeth_online DEVNUM LAYER: groups three devices, sets them online and prints the interface.
qeth_online() {
    local group
    group=$(qeth_group "$1")
    [ -e "$group" ] ||
        printf '0.0.%04x,0.0.%04x,0.0.%04x' $((0x$1)) $((0x$1 + 1)) $((0x$1 + 2)) \
            >/sys/bus/ccwgroup/drivers/qeth/group || return
    echo $((3 - $2)) >"$group/layer2" && echo 1 >"$group/online" && cat "$group/if_name"
}

qeth_offline() { echo 0 >"$(qeth_group "$1")/online"; }

# offloads INTERFACE on|off
offloads() { ethtool -K "$1" rx "$2" tx "$2" tso "$2" >/dev/null; }

# dhcp_lease INTERFACE: configures it, and prints its address.
dhcp_lease() {
    # shellcheck disable=SC2016 # udhcpc sets these
    printf '%s\n' '#!/bin/sh' '[ "$1" != bound ] || ip addr add "$ip/$mask" dev "$interface"' \
        >/tmp/lease && chmod +x /tmp/lease && ip link set "$1" up &&
        udhcpc -i "$1" -n -q -t 10 -T 1 -s /tmp/lease >/dev/null 2>&1 &&
        ip -4 -o addr show "$1" | awk '{ print $4 }'
}
