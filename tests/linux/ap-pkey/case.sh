# shellcheck shell=bash disable=SC2034
summary="Every secure-key request of Linux's pkey, against PCKMO"
# shellcheck source=tests/linux/ap-modes/setup.sh
source "$CASE_DIR/../ap-modes/setup.sh"
guest_modules+=(pkey)

setup() {
    ap_setup
    config "ZGEAR AP 20 CEX7C DOMAIN 0-1" "ZGEAR AP 21 CEX7P DOMAIN 0-1"
}
