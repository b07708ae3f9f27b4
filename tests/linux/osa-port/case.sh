# shellcheck shell=bash disable=SC2034 source-path=SCRIPTDIR
# shellcheck source=../osa-lib/host.sh
. "$CASE_DIR/../osa-lib/host.sh"
summary="Both layers against a second adapter on the port: VLANs, offloads, a bridge, routing"
packages=(tshark)
guest_modules+=(8021q bridge veth macvlan)

setup() {
    osa_setup
    config "0B00.3 QDIO net=none mtu 9000 capture=port-layer2.pcap" "0B04.3 QDIO net=none mtu 9000"
}

after() {
    judge_capture port-layer2.pcap
    judge_capture port-layer3.pcap
}
