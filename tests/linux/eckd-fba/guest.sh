# shellcheck shell=dash
keeps_a_file() {
    mke2fs -q -F -t ext4 "$1" && mount -t ext4 "$1" /mnt && cp pattern /mnt && umount /mnt &&
        echo 3 >/proc/sys/vm/drop_caches && mount -t ext4 "$1" /mnt && cmp pattern /mnt/pattern &&
        umount /mnt
}

discards() {
    dd if=pattern of="$1" bs=64k seek=16 count=1 oflag=direct &&
        blkdiscard -f -o 1048576 -l 65536 "$1" &&
        dd if="$1" bs=64k skip=16 count=1 iflag=direct | cmp -n 65536 - /dev/zero
}

dd if=/dev/urandom of=pattern bs=64k count=8 2>/dev/null
for number in 0310 0311; do
    disk=$(dasd_online $number) || bail "$number does not go online"
    type=$(cat "$(ccw_device $number)/devtype")
    check "ext4 on a $type keeps a file" keeps_a_file "$disk"
    check "discarded blocks of a $type read as zeros" discards "$disk"
    dasd_offline $number
done

disk=$(dasd_online 0312) || bail "the large volume does not go online"
is "the large volume has 2^31 blocks" "$(cat "/sys/block/${disk##*/}/size")" 2147483648
echo "the end" | dd of="$disk" bs=512 seek=2147483647 conv=sync,fsync 2>/dev/null
dasd_offline 0312
