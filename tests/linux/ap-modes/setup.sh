# shellcheck shell=bash disable=SC2034
# What the ap cases other than the demo have in common.
needs=(zgcrypto)
packages=(openssl)
limit=600
guest_modules=(zcrypt_cex4)
guest_programs=(lszcrypt chzcrypt)

# shellcheck source=tests/linux/ap-demo/vectors.sh
source "$CASE_DIR/../ap-demo/vectors.sh"

ap_setup() {
    guest_file "$CASE_DIR/../ap-modes/functions.sh"
    [[ -e root/usr/bin/z90rsa ]] || guest_cc z90rsa "$CASE_DIR/../ap-demo/z90rsa.c"
    rsa_vectors 2048
}
