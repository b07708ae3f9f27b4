# shellcheck shell=dash
allow_kernel 'dasd|cio|\]( +[0-9a-f]{8})+ *$|\] *$'

card=/sys/bus/ap/devices/card01
uses() { [ "$(cut -d' ' -f1 "$(ccw_device 0380)/path_masks")" = "$1" ]; }
is_configured() { [ "$(cat $card/config)" = "$1" ]; }

# A task that is running when a report comes must live on.
(while [ ! -e enough ]; do :; done) &
bystander=$!

disk=$(dasd_online 0380) || bail "0380 does not go online"
console "ZGEAR FAULT ADD 0380 path-loss count=1" >/dev/null
check "a read outlasts the loss of its path" dd if="$disk" of=/dev/null bs=4k skip=24 count=1 iflag=direct
check "which the driver gives up" wait_for 30 eval 'uses 80 || uses 40'

console "attach 0381 ECKD later.ckd" >/dev/null
check "an attached disk appears" wait_for 30 test -e /sys/bus/ccw/devices/0.0.0381
console "detach 0381" >/dev/null
check "and goes again" wait_for 30 test ! -e /sys/bus/ccw/devices/0.0.0381

# The bus's own scan would take 30 seconds.
console "ZGEAR VARY OFFLINE AP 1" >/dev/null
check "an adapter's loss is seen at once" wait_for 20 is_configured 0
console "ZGEAR VARY ONLINE AP 1" >/dev/null
check "and so is its return" wait_for 20 is_configured 1

touch enough
check "no task was killed" wait $bystander
