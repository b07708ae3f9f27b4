# shellcheck shell=bash disable=SC2034
# The members' CTCE links are tested in bare/samples. Linux's driver for them is no judge: its first
# handshake often misses that of Hyperion's CTCE, with no module loaded too.
summary="The two members of samples/ssi, each with a Linux, share a disk and know it as one"
needs=(zgdasd zgear)
limit=600
guest_modules=(dasd_eckd_mod)

# The sample's common volume, as it stands.
config_member() {
    config "$(grep -E '^(ZGEAR +ADOPT|0121) ' "$ZG_ROOT/samples/ssi/member$1.cnf")"
}

setup() {
    dasdinit -linux vmcom1.ckd 3390 VMCOM1 10 >/dev/null 2>&1
    guest_install "$CASE_DIR/peer.sh" ssi-peer
    guest_file "$CASE_DIR/block.sh" lib/block.sh
    config_member 1
}

# Member 2 boots the same files, with peer.sh as its first process.
hook_boot_peer() {
    HERC=$WORK/peer
    mkdir peer
    awk '$1 != "cmdline" { print "boot/" $1 }' boot/linux.ins | xargs ln -t peer boot/linux.ins vmcom1.ckd
    printf '%s rdinit=/usr/bin/ssi-peer\0' "$(tr -d '\0' <boot/cmdline)" >peer/cmdline
    config_member 2
    write_config z 1 256 zgdasd
    herc_start "$limit"
    herc_send "ipl linux.ins"
}

hook_stop_peer() { HERC=$WORK/peer herc_kill; }
