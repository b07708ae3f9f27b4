# shellcheck shell=bash disable=SC2034
summary="libica's own ECC tests, on a CCA coprocessor"
# shellcheck source=tests/linux/ap-modes/setup.sh
source "$CASE_DIR/../ap-modes/setup.sh"
# The tests check each result in software too, which takes the emulated CPU minutes.
long=yes
limit=2400

setup() {
    ap_setup
    guest_file "$CASE_DIR/../ap-libica/guest-libica.sh"
    guest_libica ec_keygen_test ecdh_test ecdsa_test
    config "ZGEAR AP 32 CEX7C DOMAIN 0 TEMPORARY"
}
