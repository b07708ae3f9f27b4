# shellcheck shell=bash disable=SC2034 source-path=SCRIPTDIR
# shellcheck source=../osa-lib/host.sh
. "$CASE_DIR/../osa-lib/host.sh"
summary="VNIC characteristics, VEPA through a Linux bridge, and address events, as qeth sees them"
network=private
boot=osa-private

setup() {
    osa_setup
    ip -batch - <<END
link add adjacent type bridge
tuntap add vepa0 mode tap
link set vepa0 master adjacent up
link set adjacent up
END
    config "1B00.3 QDIO ifname vepa0" "1B04.3 QDIO ifname vepa0"
}

hook_hairpin() { ip link set vepa0 type bridge_slave hairpin "$1"; }
