# shellcheck shell=bash disable=SC2154
# Routes and IPv6 addresses outlast a recovery (mended in Linux 6.1.45)

guest() {
    start_peer
    start
    ip route add 203.0.113.0/24 via "$PEER"
    recovers "the adapter is recovered" put "$card"/recover 1
    like "the route is still there" "$(ip route)" "203.0.113.0/24 via $PEER"
    like "and the IPv6 address" "$(ip address show "$eth")" "2001:db8::1/64"
}
