# shellcheck shell=bash disable=SC2034
summary="What Linux's zcrypt does about each AP fault"
# shellcheck source=tests/linux/ap-modes/setup.sh
source "$CASE_DIR/../ap-modes/setup.sh"

setup() { ap_setup; }
