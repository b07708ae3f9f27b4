# shellcheck shell=bash disable=SC2034,SC2119
summary="pkcshsm_mk_change takes each token's keys, and a running program, through changes of master key"
# shellcheck source=tests/linux/ap-pkcs11/setup.sh
source "$CASE_DIR/../ap-pkcs11/setup.sh"
guest_programs+=(pkcshsm_mk_change)
long=yes

setup() {
    opencryptoki_setup
    config "ZGEAR AP 90 CEX8P DOMAIN 0 TEMPORARY" "ZGEAR AP 91 CEX8C DOMAIN 0 TEMPORARY"
}
