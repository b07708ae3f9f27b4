# shellcheck shell=dash
allow_kernel '0\.0\.012.: '

same_files() {
    mount -t ext4 -o ro "$1" /mnt && diff -r files /mnt/files && umount /mnt
}

mkdir files
dd if=/dev/urandom of=files/random bs=64k count=16 2>/dev/null
cp /bin/busybox files
seq 100000 >files/numbers

disk=$(dasd_online 0120) || bail "the disk does not go online"
check "dasdfmt formats it" dasdfmt -y -b 4096 -d ldl -l POWER1 "$disk"
wait_for 10 test -b "${disk}1"
check "mkfs.ext4 makes a file system" mke2fs -q -t ext4 "${disk}1"
mount -t ext4 "${disk}1" /mnt && cp -r files /mnt && umount /mnt

# Nothing but the volume's own flush makes that safe. The power then fails just after the same bytes
# are written again, so that no torn record can excuse damage.
sleep 10
dd if="${disk}1" of=start bs=1M count=6 iflag=direct 2>/dev/null
check "the file system's start is written again" dd if=start of="${disk}1" bs=1M oflag=direct
check "the power is cut" hook cut
dasd_offline 0120
check "and comes back" hook restore

disk=$(dasd_online 0121) || bail "the disk does not go online after the cut"
wait_for 10 test -b "${disk}1"
check "e2fsck finds nothing wrong" e2fsck -fn "${disk}1"
check "the files are whole" same_files "${disk}1"
