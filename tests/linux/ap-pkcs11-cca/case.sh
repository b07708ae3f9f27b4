# shellcheck shell=bash disable=SC2034
summary="Debian's openCryptoki passes its own tests on the CCA token"
# shellcheck source=tests/linux/ap-pkcs11/setup.sh
source "$CASE_DIR/../ap-pkcs11/setup.sh"
guest_modules+=("${pkey_modules[@]}") # for the token's protected keys

# ZG_CCA_TESTS may name any program that guest.sh has a number for.
read -ra programs <<<"${ZG_CCA_TESTS-des3}"
[[ ${ZG_CCA_TESTS-} ]] || limit=600

setup() {
    opencryptoki_setup "${programs[@]}"
    config "ZGEAR AP 100 CEX7C DOMAIN 0 TEMPORARY"
}
