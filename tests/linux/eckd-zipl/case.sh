# shellcheck shell=bash disable=SC2034
summary="Linux IPLs from an ECKD and an FBA disk that zipl has written"
long=yes
boot=zipl
limit=900
needs=(zgdasd zgear)
guest_modules=(dasd_eckd_mod dasd_fba_mod ext4 crc32c_generic)
guest_programs=(dasdfmt fdasd mke2fs zipl)

setup() {
    "$ZGEAR" volume create boot.ckd 3390 --cylinders 60 >/dev/null
    "$ZGEAR" volume create boot.fba 9336 --blocks 80000 >/dev/null
    config "0370 ECKD boot.ckd" "0371 FBA boot.fba"

    # Hercules may drop a console line, so this system says it again and again.
    mkdir -p small/{bin,dev}
    cp "$ZG_CACHE/userland/bin/busybox" small/bin
    # shellcheck disable=SC2016 # the kernel's parameters become init's variables
    printf '%s\n' '#!/bin/busybox sh' 'while echo "up from $medium"; do busybox sleep 1; done' >small/init
    chmod +x small/init
    (cd small && find . | cpio -o -H newc -R 0:0 --quiet) >initrd
    guest_file initrd
    guest_file "$ZG_CACHE/kernel/image"
    guest_file "$ZG_CACHE/userland/lib/s390-tools/stage3.bin" lib/s390-tools/stage3.bin
}

# ipl_from TYPE IMAGE
ipl_from() {
    HERC=$WORK/$1
    config "0100 $1 $WORK/$2"
    write_config z 1 256 zgdasd
    herc_start 600
    herc_send "ipl 100"
    check "Linux comes up from the $1 disk" herc_wait "up from $1" 580
    herc_stop
}

after() {
    ipl_from ECKD boot.ckd
    ipl_from FBA boot.fba
}
