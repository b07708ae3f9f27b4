# shellcheck shell=bash disable=SC2034
summary="Debian's openCryptoki passes its own tests on the EP11 token"
# shellcheck source=tests/linux/ap-pkcs11/setup.sh
source "$CASE_DIR/setup.sh"
long=yes

# ZG_PKCS11_TESTS may name any of aes, des3, digest, ec, rsa and rsaupdate. With
# ZG_PKCS11_SPEED set, the token is also timed beside the software token.
read -ra programs <<<"${ZG_PKCS11_TESTS-des3}"

setup() {
    opencryptoki_setup "${programs[@]}"
    config "ZGEAR AP 80 CEX8P DOMAIN 0 TEMPORARY"
    if [[ ${ZG_PKCS11_SPEED-} ]]; then
        openssl pkey -in host.pem -outform der -out rsa.der && guest_file rsa.der
        openssl ecparam -name prime256v1 -genkey -noout -outform der -out ec.der && guest_file ec.der
    fi
}
