# shellcheck shell=bash disable=SC2034 source-path=SCRIPTDIR
# shellcheck source=../osa-lib/host.sh
. "$CASE_DIR/../osa-lib/host.sh"
summary="qeth recovers from an unanswered control command, after its 45 seconds"
long=yes
guest_modules+=(8021q)

setup() {
    osa_setup
    config "0D00.3 QDIO net=none" "0D04.3 QDIO net=none"
}
