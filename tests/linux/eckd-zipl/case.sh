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

# zipl's last stage asks DIAGNOSE 308 for the IPL parameters. Hercules 3.13 answers with a program
# check, whatever the disk. So the operator stops there, sets the answer "there are none", and
# points the program-check PSW at the next instruction.
ipl_past_diagnose() {
    local stage3=0xA000 program_new_psw=1D0 no_parameters=102 offset
    offset=$(LC_ALL=C grep -obUaP '\x83\x03\x03\x08' "$ZG_CACHE/userland/lib/s390-tools/stage3.bin")
    offset=${offset%%:*}
    herc_send "b $(printf %X $((stage3 + offset)))" "ipl 100"
    herc_wait INST=83030308
    nap 0.5
    herc_send b- "gpr 1=$no_parameters" \
        "r $program_new_psw=0000000180000000$(printf %016X $((stage3 + offset + 4)))" start
}

# ipl_from TYPE IMAGE
ipl_from() {
    HERC=$WORK/$1
    config "0100 $1 $WORK/$2"
    write_config z 1 256 zgdasd
    herc_start 600
    if [[ $ZG_HOST == hyperion ]]; then herc_send "ipl 100"; else ipl_past_diagnose; fi
    check "Linux comes up from the $1 disk" herc_wait "up from $1" 580
    herc_stop
}

after() {
    ipl_from ECKD boot.ckd
    ipl_from FBA boot.fba
}
