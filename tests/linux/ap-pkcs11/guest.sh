# shellcheck shell=dash
# shellcheck source=tests/linux/ap-pkcs11/tokens.sh
. ./tokens.sh

least_passes() {
    case $1 in
    aes) echo 377 ;;
    des3) echo 128 ;;
    digest) echo 428 ;;
    ec) echo 16042 ;;
    rsa) echo 290 ;;
    rsaupdate) echo 204 ;;
    *) echo 1 ;;
    esac
}

# openCryptoki hides a mechanism if it dislikes the adapter's versions or control points.
check_mechanisms() {
    local name missing=
    check "each mechanism that is listed is there" sh -c "pkcsconf -c $slot -m >mechanisms"
    for name in AES_ECB AES_CBC_PAD AES_CMAC AES_XTS DES3_CBC DES3_CMAC SHA512_HMAC IBM_SHA3_256 RSA_PKCS \
        RSA_PKCS_PSS RSA_PKCS_OAEP ECDSA ECDH1_DERIVE IBM_ED25519_SHA512 IBM_ED448_SHA3 IBM_EC_X448; do
        grep -qw "CKM_$name" mechanisms || missing="$missing $name"
    done
    is "the token hides none of the main mechanisms" "$missing" ""
    is "it has ML-DSA and ML-KEM just if the host's OpenSSL does" \
        "$(grep -cwE 'CKM_ML_(DSA|KEM)' mechanisms)" "$(hook lattices)"
}

wait_for 60 queue_is_up 80 || bail "the adapter did not appear"
use_only 80
start_tokens ep11
check_mechanisms
exchange_signatures
run_programs
