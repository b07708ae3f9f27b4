# shellcheck shell=bash disable=SC2034
summary="Linux makes a file system on a compressed volume, and checks it after a power cut"
needs=(zgdasd)
packages=(e2fsprogs mount util-linux)
guest_modules=(dasd_eckd_mod ext4 crc32c_generic)
guest_programs=(dasdfmt mke2fs e2fsck)
long=yes
# shellcheck source=tests/bare/image-power/ext4.sh
. "$ZG_ROOT/tests/bare/image-power/ext4.sh"

setup() {
    make_host_disk 128M
    dasdinit -z host/v.img 3390 POWER 30 >/dev/null 2>&1 && sync -f host/v.img
    config "0120 ECKD host/v.img"
}

hook_cut() {
    cut_power 1
}

hook_restore() {
    herc_detach 0120 && restore_power && herc_cmd "attach 0121 ECKD host/v.img"
}
