# shellcheck shell=bash disable=SC2034,SC2119
summary="Times RSA, EC and AES on openCryptoki's EP11 and CCA tokens, and on its software token"
# shellcheck source=tests/linux/ap-pkcs11/setup.sh
source "$CASE_DIR/../ap-pkcs11/setup.sh"
guest_modules+=("${pkey_modules[@]}") # for the CCA token's protected keys
long=yes

setup() {
    opencryptoki_setup
    config "ZGEAR AP 92 CEX8P DOMAIN 0 TEMPORARY" "ZGEAR AP 93 CEX8C DOMAIN 0 TEMPORARY"
    openssl pkey -in host.pem -outform der -out rsa.der && guest_file rsa.der
    openssl ecparam -name prime256v1 -genkey -noout -outform der -out ec.der && guest_file ec.der
}
