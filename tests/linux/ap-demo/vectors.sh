# shellcheck shell=bash

# Gives the guest rsaBITS.der, a new key; rsaBITS.plain, a random number; and rsaBITS.cipher, what
# the host's OpenSSL makes of the two.
rsa_vectors() {
    local name=rsa$1
    if [[ ! -e $name.cipher ]]; then
        openssl genrsa -out "$name.pem" "$1" 2>/dev/null
        openssl rsa -in "$name.pem" -traditional -outform DER -out "$name.der" 2>/dev/null
        { printf '\1' && openssl rand $(($1 / 8 - 1)); } >"$name.plain"
        openssl pkeyutl -encrypt -inkey "$name.pem" -pkeyopt rsa_padding_mode:none \
            -in "$name.plain" -out "$name.cipher"
    fi
    guest_file "$name.der"
    guest_file "$name.plain"
    guest_file "$name.cipher"
}
