# shellcheck shell=bash disable=SC2034
summary="libica's own RSA tests, on the adapters"
# shellcheck source=tests/linux/ap-modes/setup.sh
source "$CASE_DIR/../ap-modes/setup.sh"

setup() {
    ap_setup
    guest_libica rsa_test rsa_key_check_test rsa_keygen_test
    config "ZGEAR AP 30 CEX7A DOMAIN 0" "ZGEAR AP 31 CEX7C DOMAIN 0 TEMPORARY"
    # Making RSA keys in an emulated CPU takes minutes, and is not the adapter's work.
    echo "${ZG_LIBICA_KEYGEN:-512}" >keygen-sizes
    guest_file keygen-sizes
}
