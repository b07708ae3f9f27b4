# shellcheck shell=bash disable=SC2154
# A layer 3 address outlasts a link that fails again during the recovery (mended in Linux 6.1.79)

guest() {
    start_peer
    start 0
    check "the peer answers" answers "$PEER"
    dmesg -C
    console ZGEAR FAULT ADD 0B00 control-error on=setip code=E080 >/dev/null
    put "$card"/recover 1
    check "a recovery ends, though each address meets 'LAN offline'" wait_for 60 logged "successfully recovered"
    check "the adapter then has none" adapter_has "IP addresses 0,"
    console ZGEAR FAULT CLEAR >/dev/null
    console ZGEAR LINK 0B00 DOWN >/dev/null
    recovers "the link's return brings another" console ZGEAR LINK 0B00 UP
    like "which registers the address again" "$(probe table "$eth")" c0000201
}
