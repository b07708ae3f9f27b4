# shellcheck shell=bash disable=SC2034 source-path=SCRIPTDIR
# shellcheck source=../osa-lib/host.sh
. "$CASE_DIR/../osa-lib/host.sh"
summary="A live adapter's channel path goes offline and comes back"
guest_programs+=(chchp)

setup() {
    osa_setup
    config "1A00.3 QDIO restrict"
}
