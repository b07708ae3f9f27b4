# shellcheck shell=bash disable=SC2034 source-path=SCRIPTDIR
# shellcheck source=../osa-lib/host.sh
. "$CASE_DIR/../osa-lib/host.sh"
summary="What qeth does about each OSA fault, and about a pulled cable"
guest_modules+=(8021q)

setup() {
    osa_setup
    config "0C00.3 QDIO net=none" "0C04.3 QDIO net=none"
}
