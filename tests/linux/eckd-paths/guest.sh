# shellcheck shell=dash
allow_kernel 'dasd|cio|\]( +[0-9a-f]{8})+ *$|\] *$'

both() {
    dd if=/dev/urandom of=pattern bs=64k count=4 && dd if=pattern of="$disk" bs=16k seek=32 oflag=direct &&
        dd if="$disk" of=got bs=16k skip=32 count=16 iflag=direct && cmp got pattern
}

# The driver's own mask of the paths that it uses.
uses() { [ "$(cut -d' ' -f1 "$(ccw_device 0380)/path_masks")" = "$1" ]; }

vary() { console "ZGEAR VARY $1 CHPID $2" >/dev/null; }

disk=$(dasd_online 0380) || bail "0380 does not go online"
subchannel=$(dirname "$(realpath "$(ccw_device 0380)")")
is "the subchannel has four paths" "$(cat "$subchannel/pimpampom")" "f0 f0 ff"
like "with these CHPIDs" "$(cat "$subchannel/chpids")" '^40 41 42 43 00'
is "which are FICON" "$(cat /sys/devices/css0/chp0.43/type)" 1a
check "the driver uses all four" uses f0

(while [ ! -e enough ]; do both 2>>load.log || exit; done) &
load=$!
vary OFFLINE 41
check "it gives up a path that is varied offline" wait_for 30 uses b0
console "ZGEAR FAULT ADD 0380 path-loss count=2" >/dev/null
check "and two that fail under a program" wait_for 30 eval 'uses 80 || uses 20 || uses 10'
console "ZGEAR FAULT CLEAR" >/dev/null
for chpid in 40 41 42 43; do vary ONLINE $chpid; done
check "it takes them back" wait_for 30 uses f0

check "chchp -v 0 works" chchp -v 0 0.42
check "and the driver heeds it" wait_for 30 uses d0
chchp -v 1 0.42 >/dev/null
check "chchp -v 1 brings the path back" wait_for 30 uses f0
check "chchp -c 0 works" chchp -c 0 0.41
check "and takes the path away" wait_for 30 uses b0
chchp -c 1 0.41 >/dev/null
check "chchp -c 1 brings it back" wait_for 30 uses f0
is "a default path is listed too" "$(cat /sys/devices/css0/chp0.06/type)" 1f

for chpid in 40 41 42 43; do vary OFFLINE $chpid; done
check "without a path the disk waits" wait_for 30 grep -q 'no path' "$(ccw_device 0380)/availability"
vary ONLINE 43
check "and goes on when one is back" wait_for 30 uses 10
touch enough
check "all the while, what was written read back" wait $load
check "as it does now" both
for chpid in 40 41 42; do vary ONLINE $chpid; done
wait_for 30 uses f0
dasd_offline 0380
