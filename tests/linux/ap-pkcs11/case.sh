# shellcheck shell=bash disable=SC2034
summary="Debian's openCryptoki passes its own tests on the EP11 token"
# shellcheck source=tests/linux/ap-pkcs11/setup.sh
source "$CASE_DIR/setup.sh"

# ZG_PKCS11_TESTS may name any of aes, des3, digest, ec, rsa and rsaupdate.
read -ra programs <<<"${ZG_PKCS11_TESTS-des3}"
[[ ${ZG_PKCS11_TESTS-} ]] || limit=600

setup() {
    opencryptoki_setup "${programs[@]}"
    config "ZGEAR AP 80 CEX8P DOMAIN 0 TEMPORARY"
}

hook_lattices() { openssl list -signature-algorithms -kem-algorithms | grep -cE 'ML-(DSA-44|KEM-512)' || true; }
