# shellcheck shell=bash disable=SC2034 source-path=SCRIPTDIR
# shellcheck source=../osa-lib/host.sh
. "$CASE_DIR/../osa-lib/host.sh"
summary="Two emulators, each with a Linux, talk over VDE"
long=yes

setup() {
    osa_setup
    guest_install "$CASE_DIR/peer.sh" vde-peer
    config "0F00.3 QDIO net=vde:ptp://wire"
}

# The second emulator boots the same files, with peer.sh as its first process.
hook_start_peer() {
    mkdir peer
    awk '{ print "boot/" $1 }' boot/linux.ins | xargs ln -t peer boot/linux.ins
    rm peer/cmdline
    printf '%s\0' "quiet cryptomgr.notests rdinit=/usr/bin/vde-peer" >peer/cmdline
    HERC=$WORK/peer
    config "0A00.3 QDIO net=vde:ptp://../wire"
    write_config z 1 256 zgosa
    herc_start "$limit"
    herc_send "ipl linux.ins"
}

hook_stop_peer() {
    HERC=$WORK/peer herc_stop
}
