# shellcheck shell=bash disable=SC2034
summary="ext4 on FBA disks, discard, and a volume of 1 TiB"
needs=(zgdasd zgear)
guest_modules=(dasd_fba_mod ext4 crc32c_generic)
guest_programs=(mke2fs blkdiscard)

setup() {
    "$ZGEAR" volume create fba-plain.fba 9336 --blocks 16384
    "$ZGEAR" volume create fba-packed.cfba 3370 --blocks 16384 --format cfba
    "$ZGEAR" volume create fba-large.fba 9336 --blocks $((1 << 31))
    config "0310 FBA fba-plain.fba" "0311 FBA fba-packed.cfba type=3370" "0312 FBA fba-large.fba"
} >/dev/null

after() {
    is "the last block of the terabyte is at the end of its file" \
        "$(tail -c 512 fba-large.fba | head -c 7)" "the end"
    rm fba-large.fba
}
