# shellcheck shell=bash
# A disk keeps its data while it is offline

host() {
    dasdinit -linux basic.ckd 3390 BASIC1 10 >dasdinit.log 2>&1
    statement "0140 ECKD $PWD/basic.ckd"
}

guest() {
    disk=$(dasd_online 0140) || bail "the disk does not go online"
    head -c 1M /dev/urandom >/tmp/data
    check "it takes a megabyte" dd if=/tmp/data of="$disk" bs=64k seek=2 oflag=direct
    check "it goes offline" dasd_offline 0140
    disk=$(dasd_online 0140) || bail "the disk does not go online again"
    check "the data is there" cmp -n 1M -i 0:128K /tmp/data "$disk"
}
