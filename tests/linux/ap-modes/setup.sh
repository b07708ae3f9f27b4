# shellcheck shell=bash disable=SC2034
# What the ap cases other than the demo have in common.
needs=(zgcrypto zgear)
packages=(openssl)
limit=600
suites=(bookworm sid)
guest_modules=(zcrypt_cex4)
guest_programs=(lszcrypt chzcrypt)
# Since Linux 6.12 each kind of key has a module, which udev would load.
pkey_modules=(pkey)
[[ $ZG_SUITE == bookworm ]] || pkey_modules+=(pkey_cca pkey_ep11 pkey_pckmo)

# shellcheck source=tests/linux/ap-demo/vectors.sh
source "$CASE_DIR/../ap-demo/vectors.sh"

ap_setup() {
    guest_file "$CASE_DIR/../ap-modes/functions.sh"
    [[ -e root/usr/bin/z90rsa ]] || guest_cc z90rsa "$CASE_DIR/../ap-demo/z90rsa.c"
    rsa_vectors 2048
}

# zgear's EP11 and CCA libraries, where the guest's loader finds them.
guest_crypto_libraries() {
    "$ZG_ROOT/guest/main" crypto_libraries "$WORK/root/lib" "$ZG_SUITE"
}

# For a case that has pkey_modules among its modules.
secure_key_setup() {
    ap_setup
    [[ -e root/usr/bin/securekey ]] || guest_cc securekey "$CASE_DIR/../ap-pkey/securekey.c"
}
