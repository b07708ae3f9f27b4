# shellcheck shell=dash source-path=SCRIPTDIR
# shellcheck source=block.sh
. /lib/block.sh

disk=$(dasd_online 0121) || bail "the common volume does not go online"
block "$disk" 100 hello
block "$disk" 101 nothing
hook boot_peer
answered() { [ "$(block "$disk" 101)" = "$(cat "$(ccw_device 0121)/uid") heard hello" ]; }
check "member 2 reads and writes the common volume, and knows it by the same identity" wait_for 300 answered
hook stop_peer
dasd_offline 0121
