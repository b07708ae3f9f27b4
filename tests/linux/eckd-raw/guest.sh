# shellcheck shell=dash
# raw DEVNUM 1|0: sets the disk online in that mode, and prints its block device.
raw() {
    dasd_offline "$1" 2>/dev/null
    echo "$2" >"$(ccw_device "$1")/raw_track_access" && dasd_online "$1"
}

dd if=/dev/urandom of=pattern bs=64k count=8 2>/dev/null
dd if=pattern of="$(raw 0320 0)" bs=64k seek=8 oflag=direct 2>/dev/null

source=$(raw 0320 1) || bail "the source does not go online for raw access"
copy=$(raw 0321 1) || bail "the target does not go online for raw access"
check "dd copies the tracks" dd if="$source" of="$copy" bs=1M iflag=direct oflag=direct

copy=$(raw 0321 0) || bail "the copy is not a formatted disk"
dd if="$copy" of=got bs=64k skip=8 count=8 iflag=direct 2>/dev/null
check "the copy has the source's data" cmp got pattern
dasd_offline 0320
dasd_offline 0321
