# shellcheck shell=bash disable=SC2034 source-path=SCRIPTDIR
# shellcheck source=../osa-lib/host.sh
. "$CASE_DIR/../osa-lib/host.sh"
summary="Both layers against the host's own stack over a tap, with each offload"
boot=osa-private
network=private

setup() {
    osa_setup
    ip -batch - <<END
tuntap add tap0 mode tap
link set tap0 mtu 9000 up
addr add 192.0.2.2/24 dev tap0
addr add 192.0.2.3/32 dev tap0
addr add 192.0.2.4/32 dev tap0
addr add 2001:db8::2/64 dev tap0 nodad
END
    serve_streams :: 5001
    config "0A00.3 QDIO ifname tap0 mtu 9000"
}

# The mean size of the frames that the host got shows whether large sends stay whole.
hook_mean_frame() {
    awk '$1 == "tap0:" { print int($2 / $3) }' /proc/net/dev
}

hook_give_up() { ip addr delete "$1/32" dev tap0; }
