# shellcheck shell=dash source-path=SCRIPTDIR
# Each boot checks that the devices survived the one before, then is cut off under load.
# shellcheck source=../soak/load.sh
. ./load.sh

boot=$(hook count_boot)
case $boot in
2) after="devinit, detach and attach, then a system reset" ;;
3) after="a second IPL" ;;
esac

bring_up || bail "the devices do not come up in boot $boot"
if [ "$boot" != 1 ]; then
    start_load 0
    finish_load "after $after, "
fi

# Two CPUs can deadlock Linux 6.1 at a detach, with stock disks too: see docs/hosts.md.
if [ "$boot" = 1 ]; then
    echo 0 >/sys/devices/system/cpu/cpu1/online || bail "the second CPU does not stop"
fi

start_load 0
sleep 1
check "boot $boot: all workers are running" fails ls ./*.status
case $boot in
1)
    check "devinit, detach and attach finish under load" hook replace_devices
    sleep 1
    reipl sysreset
    ;;
2) reipl ;;
3) ;; # The runner now quits Hercules, under load.
esac
