# shellcheck shell=dash
allow_kernel '0\.0\.030.: The DASD is not formatted'

# This range lies past the labels, and crosses tracks.
round_trip() {
    dd if=/dev/urandom of=pattern bs=96k count=1 &&
        dd if=pattern of="$1" bs=96k seek=2 oflag=direct &&
        dd if="$1" bs=96k skip=2 count=1 iflag=direct | cmp - pattern
}

# try NAME DEVICE BLOCK-SIZE LAYOUT
try() {
    check "$1: dasdfmt -b $3 -d $4" dasdfmt -y -b "$3" -d "$4" -l "F$3" "$2"
    check "$1: data reads back" round_trip "$2"
}

disk=$(dasd_online 0300) || bail "the 3390 does not go online"
for layout in cdl ldl; do
    for size in 512 1024 2048 4096; do
        try "3390, $size, $layout" "$disk" $size $layout
        view=$(dasdview -i -l "$disk" | tr -s ' \t\n' ' ')
        like "3390, $size, $layout: dasdview shows the geometry and the label" "$view" \
            "cylinders : hex 3 dec 3 .* blocksize : hex [0-9a-f]+ dec $size .*'F$size"
    done
done
like "dasdfmt --check finds nothing wrong" "$(dasdfmt --check -b 4096 -d ldl "$disk")" "Disk is fine"
dasd_offline 0300

for number in 0301 0302 0303 0304; do
    disk=$(dasd_online $number) || bail "$number does not go online"
    sysfs=$(ccw_device $number)
    try "$(cat "$sysfs/devtype") on a $(cat "$sysfs/cutype")" "$disk" 4096 cdl
    dasd_offline $number
done
