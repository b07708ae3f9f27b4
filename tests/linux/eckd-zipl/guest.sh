# shellcheck shell=dash
allow_kernel '0\.0\.0370: The DASD is not formatted'

# install_on PARTITION MEDIUM
install_on() {
    wait_for 10 test -b "$1" && mke2fs -q -F -t ext4 -b 4096 -O ^has_journal "$1" &&
        mount -t ext4 "$1" /mnt && cp image initrd /mnt &&
        zipl --noninteractive --target /mnt --image /mnt/image --ramdisk /mnt/initrd \
            --parameters "quiet cryptomgr.notests medium=$2" && umount /mnt
}

disk=$(dasd_online 0370) || bail "the ECKD disk does not go online"
dasdfmt -y -b 4096 "$disk" >/dev/null && fdasd -s -a "$disk"
check "zipl writes the ECKD disk" install_on "${disk}1" ECKD
disk=$(dasd_online 0371) || bail "the FBA disk does not go online"
check "zipl writes the FBA disk" install_on "${disk}1" FBA
