#!/bin/sh
# shellcheck shell=dash source-path=SCRIPTDIR
# The whole life of member 2: it answers on the disk.
export PATH=/usr/bin:/bin
/bin/busybox mount -t proc proc /proc
/bin/busybox --install -s /bin
mount -t devtmpfs dev /dev
mkdir /dev/block
mount -t sysfs sys /sys
# shellcheck source=../../../guest/inside/functions.sh
. /lib/functions.sh
# shellcheck source=block.sh
. /lib/block.sh
modprobe dasd_eckd_mod
disk=$(dasd_online 0121)
while sleep 0.2; do
    block "$disk" 101 "$(cat "$(ccw_device 0121)/uid") heard $(block "$disk" 100)"
done
